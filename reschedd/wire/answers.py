"""The answers to questions about a plan, as the contract's messages."""

from reschedd.planning.reports.dispatch_list import DispatchList
from reschedd.planning.reports.explain import Explanation
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire.columns import encode


def dispatch_list_to_proto(dispatch_list: DispatchList) -> pb.DispatchList:
    return pb.DispatchList.FromString(encode(pb.DispatchList, dispatch_list))


def explanation_to_proto(explanation: Explanation) -> pb.Explanation:
    return pb.Explanation.FromString(encode(pb.Explanation, explanation))


def what_if_to_proto(result: WhatIfResult) -> pb.WhatIfResponse:
    return pb.WhatIfResponse.FromString(encode(pb.WhatIfResponse, result))
