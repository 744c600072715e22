.PHONY: bench-rescheduling hunt

bench-rescheduling: $(READY)  ## Warm against cold search, streams of events, first loads and the closed loop
	$(BIN)/python -m loadtests.rescheduling $(ARGS)

HUNT ?= 20

hunt: $(READY)  ## The property tests of plans, on 20 times as many examples
	HUNT=$(HUNT) $(BIN)/pytest --timeout 3600 tests/scenarios/test_any_history.py tests/scenarios/test_minute_by_minute.py
