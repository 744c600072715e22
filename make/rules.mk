.PHONY: bench-rules

bench-rules: $(READY)  ## Search and repair under the process and people rules (3 minutes): [INSTANCES=DIR]
	$(BIN)/python -m loadtests.rules $(if $(INSTANCES),--instances $(INSTANCES)) $(ARGS)
