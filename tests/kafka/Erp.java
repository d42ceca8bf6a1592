import java.math.BigDecimal;
import java.time.Instant;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.connect.data.Date;
import org.apache.kafka.connect.data.Decimal;
import org.apache.kafka.connect.data.Schema;
import org.apache.kafka.connect.data.SchemaBuilder;
import org.apache.kafka.connect.data.Struct;
import org.apache.kafka.connect.data.Timestamp;
import org.apache.kafka.connect.json.JsonConverter;
import org.apache.kafka.connect.storage.SimpleHeaderConverter;

/** Sends with Kafka's own client and Connect's converters. Arguments: MODE BOOTSTRAP TOPIC EVENT... */
public class Erp {
    public static void main(String[] arguments) throws Exception {
        boolean transaction = arguments[0].equals("transaction");
        var settings = new java.util.HashMap<String, Object>(Map.of("bootstrap.servers", arguments[1]));
        if (transaction) settings.put("transactional.id", "erp");
        var bytes = new ByteArraySerializer();
        String topic = arguments[2];
        try (var producer = new KafkaProducer<>(settings, bytes, bytes)) {
            if (transaction) {
                producer.initTransactions();
                producer.beginTransaction();
                producer.send(new ProducerRecord<>(topic, 0, "key".getBytes(), arguments[3].getBytes()));
                producer.commitTransaction();
                return;
            }
            // An outbox table's column of JSON text, with and without its schema.
            Schema text = SchemaBuilder.string().name("io.debezium.data.Json").build();
            producer.send(new ProducerRecord<>(topic, json(true).fromConnectData(topic, text, arguments[3])));
            producer.send(new ProducerRecord<>(topic, json(false).fromConnectData(topic, text, arguments[4])));
            producer.send(row(topic)).get();
        }
    }

    /** A table's row as the data, and the attributes in headers. */
    static ProducerRecord<byte[], byte[]> row(String topic) {
        Schema schema = SchemaBuilder.struct()
            .field("plant", Schema.STRING_SCHEMA)
            .field("order_id", Schema.FLOAT64_SCHEMA)
            .field("grade", Schema.STRING_SCHEMA)
            .field("width", Decimal.schema(2))
            .field("length", Schema.INT32_SCHEMA)
            .field("quantity", Decimal.schema(0))
            .field("due", Date.SCHEMA)
            .field("received", Timestamp.SCHEMA)
            .field("rush", Schema.OPTIONAL_BOOLEAN_SCHEMA)
            .build();
        Struct order = new Struct(schema)
            .put("plant", "one")
            .put("order_id", 1001.0)
            .put("grade", "B-light")
            .put("width", new BigDecimal("540.25"))
            .put("length", 1200)
            .put("quantity", new BigDecimal("2000"))
            .put("due", java.util.Date.from(Instant.parse("2030-01-07T00:00:00Z")))
            .put("received", java.util.Date.from(Instant.parse("2020-01-07T08:30:00Z")));
        var record = new ProducerRecord<byte[], byte[]>(topic, json(true).fromConnectData(topic, schema, order));
        var headers = new SimpleHeaderConverter();
        Map.of("ce_specversion", "1.0", "ce_id", "row", "ce_source", "erp", "ce_type", "dryend.order.placed")
            .forEach((name, value) -> record.headers()
                .add(name, headers.fromConnectHeader(topic, name, Schema.STRING_SCHEMA, value)));
        return record;
    }

    static JsonConverter json(boolean withSchemas) {
        var converter = new JsonConverter();
        converter.configure(Map.of("schemas.enable", withSchemas), false);
        return converter;
    }
}
