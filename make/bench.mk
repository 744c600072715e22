.PHONY: bench-quality

# OR-Tools needs an older protobuf than the service does.
.venv-cpsat/.installed: | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-cpsat
	$(BIN)/uv pip install --quiet --native-tls --compile-bytecode --python .venv-cpsat/bin/python 'ortools==9.15.*' matplotlib
	touch $@

bench-quality: $(READY) .venv-cpsat/.installed  ## The search beside CP-SAT (30 minutes with INSTANCES=DIR)
	$(BIN)/python -m loadtests.quality $(if $(INSTANCES),--instances $(INSTANCES)) $(ARGS)
