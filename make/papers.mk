.PHONY: bench-papers

bench-papers: $(READY) .venv-cpsat/.installed  ## Each method beside its paper: make bench-papers INSTANCES=DIR
	$(BIN)/python -m loadtests.papers $(if $(INSTANCES),--instances $(INSTANCES)) $(ARGS)

.PHONY: bench-variants

bench-variants: $(READY)  ## The published methods on made-up plants (about 15 minutes)
	$(BIN)/python -m loadtests.variants $(ARGS)
