.PHONY: sizes

sizes: $(READY)  ## Measure CPU and memory for ordinary plants and for odd ones of their size (Linux, about 2 minutes)
	$(BIN)/python -m loadtests.sizes $(ARGS)
