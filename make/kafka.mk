.PHONY: kafka kafka-stop test-java test-cluster faults load-kafka

kafka:  ## Start Apache Kafka on 127.0.0.1:9092, with its data in .kafka; KAFKA_FLAGS takes --port and --folder
	@$(PYTHON) deploy/kafka/broker.py start $(KAFKA_FLAGS)

kafka-stop:  ## Stop it
	@$(PYTHON) deploy/kafka/broker.py stop $(KAFKA_FLAGS)

test-java: $(READY)  ## Build examples/java and run it against a real broker
	$(BIN)/pytest tests/service/kafka/check_java.py

test-cluster: $(READY)  ## Faults of three brokers under a stream of events, and brokers that move or are set up oddly
	$(BIN)/pytest --timeout 600 tests/service/kafka/check_cluster.py tests/service/kafka/check_brokers.py

faults: $(READY)  ## Every fault at full size, against real brokers
	$(BIN)/python -m loadtests.faults

load-kafka: $(READY)  ## Latency, intake and failover through Kafka
	$(BIN)/python -m loadtests.kafka
