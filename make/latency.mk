.PHONY: latency

latency: $(READY)  ## Measure the service's latency and memory without a broker (Linux, about 8 minutes; ARGS=--short 2)
	$(BIN)/python -m loadtests.latency $(ARGS)
