"""Plans and answers in the compact JSON that the page reads. Instants are epoch seconds.

The page ships with the service, so these forms may change with any release.
"""

from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]
