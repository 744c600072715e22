package example;

import com.google.protobuf.Duration;
import com.google.protobuf.Timestamp;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.time.Instant;
import java.util.Iterator;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;
import reschedd.v1.Event;
import reschedd.v1.Machine;
import reschedd.v1.MachineState;
import reschedd.v1.MachineStatus;
import reschedd.v1.Operation;
import reschedd.v1.Option;
import reschedd.v1.Order;
import reschedd.v1.Plan;
import reschedd.v1.PlannedOperation;
import reschedd.v1.SchedulerGrpc;
import reschedd.v1.WatchPlanRequest;

/** A tiny MES: reports two lathes and an order, then a breakdown, and watches the plan follow. */
public final class Mes {
  private final Producer<String, byte[]> producer;
  private final String prefix;
  private final String plant = "java-" + UUID.randomUUID().toString().substring(0, 8);

  private Mes(Producer<String, byte[]> producer, String prefix) {
    this.producer = producer;
    this.prefix = prefix;
  }

  /** Arguments, all optional: Kafka's brokers, reschedd's gRPC address, and its topic prefix. */
  public static void main(String[] args) throws ExecutionException, InterruptedException {
    String brokers = args.length > 0 ? args[0] : "127.0.0.1:9092";
    String server = args.length > 1 ? args[1] : "127.0.0.1:50051";
    String prefix = args.length > 2 ? args[2] : "reschedd";
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");

    ManagedChannel channel =
        Grpc.newChannelBuilder(server, InsecureChannelCredentials.create())
            .maxInboundMessageSize(64 << 20) // A large plant's plan is over the default 4 MiB.
            .keepAliveTime(30, TimeUnit.SECONDS) // Or a watcher never notices a dead connection.
            .build();
    Map<String, Object> settings = Map.of("bootstrap.servers", brokers, "acks", "all");
    try (var producer =
        new KafkaProducer<>(settings, new StringSerializer(), new ByteArraySerializer())) {
      new Mes(producer, prefix).run(SchedulerGrpc.newBlockingStub(channel));
    } finally {
      channel.shutdownNow();
    }
  }

  private void run(SchedulerGrpc.SchedulerBlockingStub scheduler)
      throws ExecutionException, InterruptedException {
    Iterator<Plan> plans =
        scheduler
            .withDeadlineAfter(5, TimeUnit.MINUTES)
            .watchPlan(WatchPlanRequest.newBuilder().setPlant(plant).build());

    // Topics keep no order between them, and need not: an order waits for its machines.
    send("orders", event().setOrder(order("WO-1")));
    send("machine-status", event().setMachine(lathe("L1")));
    send("machine-status", event().setMachine(lathe("L2")));
    String machine = await(plans, operation -> true).getMachine();

    System.out.println(machine + " breaks down");
    var down = MachineStatus.newBuilder().setMachine(machine).setState(MachineState.MACHINE_STATE_DOWN);
    send("machine-status", event().setMachineStatus(down));
    await(plans, operation -> !operation.getMachine().equals(machine));
  }

  /** Waits for Kafka to hold the event. After an error, sending the same event again is safe. */
  private void send(String topic, Event.Builder event)
      throws ExecutionException, InterruptedException {
    producer.send(new ProducerRecord<>(prefix + "." + topic, plant, event.build().toByteArray())).get();
  }

  private Event.Builder event() {
    return Event.newBuilder()
        .setId(UUID.randomUUID().toString())
        .setPlant(plant)
        .setTime(timestamp(Instant.now()));
  }

  private static Machine.Builder lathe(String id) {
    return Machine.newBuilder().setId(id).setWorkCenter("turning");
  }

  private static Order.Builder order(String id) {
    var anHour = Duration.newBuilder().setSeconds(3600);
    var onAnyLathe = Option.newBuilder().setWorkCenter("turning").setDuration(anHour);
    return Order.newBuilder()
        .setId(id)
        .setDue(timestamp(Instant.now().plusSeconds(2 * 3600)))
        .addOperations(Operation.newBuilder().setId("10").addOptions(onAnyLathe));
  }

  /** Reads plans until one has such an operation, and prints it. */
  private static PlannedOperation await(Iterator<Plan> plans, Predicate<PlannedOperation> wanted) {
    while (true) {
      Plan plan = plans.next();
      for (PlannedOperation operation : plan.getOperationsList()) {
        if (wanted.test(operation)) {
          System.out.printf(
              "plan %d: %s on %s from %s to %s%n",
              plan.getVersion(),
              operation.getOrder(),
              operation.getMachine(),
              Instant.ofEpochSecond(operation.getStart().getSeconds()),
              Instant.ofEpochSecond(operation.getEnd().getSeconds()));
          return operation;
        }
      }
    }
  }

  private static Timestamp.Builder timestamp(Instant instant) {
    return Timestamp.newBuilder().setSeconds(instant.getEpochSecond()).setNanos(instant.getNano());
  }
}
