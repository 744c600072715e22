"""A head start for `auto` where one stage of parallel machines is to finish as soon as it can."""
