// A Cyclone DDS 0.10 program that behaves as rmw_cyclonedds does. peers.ts drives it.
#include <dds/dds.h>
#include <pthread.h>
#include <semaphore.h>

#include "messages.h"
#include "protocol.h"

enum { MAX_MEMBERS = 1024, MAX_MATCHES = 256, MAX_NAME = 512, GUID_SIZE = 16 };

typedef enum { PLAIN, KEYED, GRAPH16, GRAPH24, CLIENT, SERVER } Kind;

/// A writer, a reader, or one of each for a client or server.
typedef struct {
  Kind kind;
  dds_entity_t writer, reader;
  Status writer_status, reader_status;
} Member;

/// Left alone, Cyclone would not multicast on a loopback interface.
#define INTERFACES \
  "<General><Interfaces><NetworkInterface autodetermine='true' multicast='true'/></Interfaces></General>"
#define KEY_HASHES "<Internal><GenerateKeyhash>true</GenerateKeyhash></Internal>"

static dds_entity_t participant, participants, publications, subscriptions;
static Member members[MAX_MEMBERS];
static pthread_mutex_t members_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t news;

static dds_guid_t guid_of(dds_entity_t entity) {
  dds_guid_t guid;
  dds_get_guid(entity, &guid);
  return guid;
}

// Creating and deleting

/// A depth of 0 keeps all.
static dds_qos_t *create_qos(bool reliable, bool durable, int depth, const char *user_data) {
  const dds_history_kind_t history = depth ? DDS_HISTORY_KEEP_LAST : DDS_HISTORY_KEEP_ALL;
  const int32_t any = DDS_LENGTH_UNLIMITED;
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_SECS(10));
  dds_qset_durability(qos, durable ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_history(qos, history, depth);
  // This, and not the history, says what late readers get.
  if (durable) dds_qset_durability_service(qos, 0, history, depth, any, any, any);
  dds_qset_writer_data_lifecycle(qos, false);
  dds_qset_userdata(qos, user_data, strlen(user_data));
  return qos;
}

static dds_entity_t create_topic(const char *name, const char *type_name,
                                 const dds_topic_descriptor_t *type) {
  const dds_topic_descriptor_t renamed = {
      .m_size = type->m_size,
      .m_align = type->m_align,
      .m_flagset = type->m_flagset,
      .m_nkeys = type->m_nkeys,
      .m_typename = type_name,
      .m_keys = type->m_keys,
      .m_nops = type->m_nops,
      .m_ops = type->m_ops,
      .m_meta = "",
  };
  return dds_create_topic(participant, &renamed, name, NULL, NULL);
}

static dds_return_t add_endpoint(int id, bool writes, dds_entity_t topic, const dds_qos_t *qos) {
  if (topic < 0) return topic;
  const dds_entity_t endpoint =
      (writes ? dds_create_writer : dds_create_reader)(participant, topic, qos, NULL);
  if (endpoint < 0) return endpoint;
  *(writes ? &members[id].writer : &members[id].reader) = endpoint;
  report_guid(id, writes ? "writer" : "reader", guid_of(endpoint).v);
  return DDS_RETCODE_OK;
}

static dds_return_t create_endpoint(int id, bool writes) {
  static const char *const KINDS[] = {"plain", "keyed", "graph16", "graph24"};
  static const dds_topic_descriptor_t *const TYPES[] = {&Plain_desc, &Keyed_desc, &Graph16_desc,
                                                        &Graph24_desc};
  const char *kind_name = word(), *name = word(), *type_name = word();
  const int reliable = integer(), durable = integer(), depth = integer();
  Kind kind = PLAIN;
  while (strcmp(KINDS[kind], kind_name))
    if (++kind > GRAPH24) return DDS_RETCODE_BAD_PARAMETER;
  members[id].kind = kind;
  dds_qos_t *qos = create_qos(reliable, durable, depth, word());
  const dds_return_t result = add_endpoint(id, writes, create_topic(name, type_name, TYPES[kind]), qos);
  dds_delete_qos(qos);
  return result;
}

static dds_return_t create_service_end(int id, Kind kind) {
  const char *service = word();
  const int depth = integer();
  char name[MAX_NAME];
  snprintf(name, sizeof name, "rq/%sRequest", service);
  dds_entity_t requests =
      create_topic(name, "example_interfaces::srv::dds_::AddTwoInts_Request_", &Request_desc);
  snprintf(name, sizeof name, "rr/%sReply", service);
  dds_entity_t replies =
      create_topic(name, "example_interfaces::srv::dds_::AddTwoInts_Response_", &Reply_desc);
  members[id].kind = kind;
  dds_qos_t *qos = create_qos(true, false, depth, word());
  dds_return_t result = add_endpoint(id, true, kind == SERVER ? replies : requests, qos);
  if (result >= 0) result = add_endpoint(id, false, kind == SERVER ? requests : replies, qos);
  dds_delete_qos(qos);
  return result;
}

static dds_return_t delete_member(Member *member) {
  if (member->writer) dds_delete(member->writer);
  if (member->reader) dds_delete(member->reader);
  *member = (Member){0};
  return DDS_RETCODE_OK;
}

// Topics

/// The caller frees `_buffer`.
static dds_sequence_octet hex_word(void) {
  const char *hex = word();
  const uint32_t size = strlen(hex) / 2;
  const dds_sequence_octet bytes = {._maximum = size, ._length = size, ._buffer = malloc(size)};
  parse_hex(hex, bytes._buffer);
  return bytes;
}

static dds_return_t write_sample(const Member *member) {
  Keyed keyed;
  keyed.id = integer();
  keyed.index = integer();
  keyed.value = atof(word());
  keyed.bytes = hex_word();
  const Plain plain = {keyed.index, keyed.value, keyed.bytes};
  const dds_return_t result = dds_write(member->writer, member->kind == KEYED ? (void *)&keyed : &plain);
  free(keyed.bytes._buffer);
  return result;
}

static void put_fields(uint32_t index, double value, dds_sequence_octet bytes) {
  put_integer("index", index);
  put_real("value", value);
  put_hex("bytes", bytes._buffer, bytes._length);
}

static void take_plain(int id, const Plain *sample) {
  begin_report("sample", id);
  put_fields(sample->index, sample->value, sample->bytes);
  end_event();
}

static void take_keyed(int id, const Keyed *sample, dds_instance_handle_t instance) {
  begin_report("sample", id);
  put_integer("key", sample->id);
  put_hex("instance", &instance, sizeof instance);
  put_fields(sample->index, sample->value, sample->bytes);
  end_event();
}

// The graph, whose two types differ only in the size of a Gid

#define DEFINE_GRAPH(SIZE)                                                                         \
  static dds_return_t announce##SIZE(const Member *member) {                                       \
    Node##SIZE node = {0};                                                                         \
    snprintf(node.space, sizeof node.space, "%s", word());                                         \
    snprintf(node.name, sizeof node.name, "%s", word());                                           \
    const dds_sequence_octet readers = hex_word(), writers = hex_word();                           \
    node.readers._length = readers._length / SIZE;                                                 \
    node.readers._buffer = (Gid##SIZE *)readers._buffer;                                           \
    node.writers._length = writers._length / SIZE;                                                 \
    node.writers._buffer = (Gid##SIZE *)writers._buffer;                                           \
    Graph##SIZE graph = {.nodes = {._length = 1, ._buffer = &node}};                               \
    memcpy(graph.participant.data, guid_of(participant).v, GUID_SIZE);                             \
    const bool wants_cut = integer() > 0;                                                          \
    dds_return_t result = wants_cut ? DDS_RETCODE_UNSUPPORTED : dds_write(member->writer, &graph); \
    free(readers._buffer);                                                                         \
    free(writers._buffer);                                                                         \
    return result;                                                                                 \
  }                                                                                                \
                                                                                                   \
  static void take_graph##SIZE(int id, const Graph##SIZE *graph) {                                 \
    report_graph(id, graph->participant.data, graph->nodes._length);                               \
    for (uint32_t i = 0; i < graph->nodes._length; i++) {                                          \
      const Node##SIZE *node = &graph->nodes._buffer[i];                                           \
      report_node(id, node->space, node->name, SIZE, node->readers._buffer, node->readers._length, \
                  node->writers._buffer, node->writers._length);                                   \
    }                                                                                              \
  }

DEFINE_GRAPH(16)
DEFINE_GRAPH(24)

// Services

typedef struct {
  char text[MAX_NAME];
} Id;

/// The value that follows `key` in a matched endpoint's user data, or an empty one. Frees the endpoint.
static Id id_of(dds_builtintopic_endpoint_t *endpoint, const char *key) {
  Id id = {""};
  void *user_data = NULL;
  if (!endpoint) return id;
  dds_qget_userdata(endpoint->qos, &user_data, NULL);  // It adds a terminator.
  const char *found = user_data ? strstr(user_data, key) : NULL;
  if (found) sscanf(found + strlen(key), "%511[^;]", id.text);
  dds_free(user_data);
  dds_builtintopic_free_endpoint(endpoint);
  return id;
}

typedef struct {
  int count;
  Id ids[MAX_MATCHES];
} Matches;

/// The ids of the readers that a member writes to, or of the writers that it reads from.
static Matches matches_of(const Member *member, bool readers, const char *key) {
  const dds_entity_t own = readers ? member->writer : member->reader;
  dds_instance_handle_t handles[MAX_MATCHES];
  Matches matches;
  matches.count =
      (readers ? dds_get_matched_subscriptions : dds_get_matched_publications)(own, handles, MAX_MATCHES);
  if (matches.count > MAX_MATCHES) matches.count = MAX_MATCHES;
  for (int i = 0; i < matches.count; i++)
    matches.ids[i] = id_of(
        (readers ? dds_get_matched_subscription_data : dds_get_matched_publication_data)(own, handles[i]),
        key);
  return matches;
}

static bool includes(Matches matches, Id id) {
  for (int i = 0; i < matches.count; i++)
    if (!strcmp(matches.ids[i].text, id.text)) return true;
  return false;
}

/// Once any request reader has a service id, only a reader and writer that share one count.
static bool is_available(const Member *client) {
  const Matches readers = matches_of(client, true, "serviceid=");
  const Matches writers = matches_of(client, false, "serviceid=");
  bool identified = false;
  for (int i = 0; i < readers.count; i++) {
    if (!readers.ids[i].text[0]) continue;
    if (includes(writers, readers.ids[i])) return true;
    identified = true;
  }
  return !identified && readers.count > 0 && writers.count > 0;
}

static uint64_t handle_of(const Member *client) {
  dds_instance_handle_t handle;
  dds_get_instance_handle(client->writer, &handle);
  return handle;
}

static int64_t call(const Member *client) {
  static int64_t calls;
  Request request = {.header = {handle_of(client), ++calls}};
  request.a = integer();
  request.b = integer();
  const dds_return_t result = dds_write(client->writer, &request);
  return result < 0 ? result : calls;
}

static void take_reply(int id, const Reply *reply) {
  if (reply->header.client == handle_of(&members[id])) report_reply(id, reply->header.number, reply->sum);
}

/// A caller with a client id is given 100 ms for its reply reader to match.
static bool can_reach(const Member *server, dds_instance_handle_t request_writer) {
  dds_builtintopic_endpoint_t *caller = dds_get_matched_publication_data(server->reader, request_writer);
  if (!caller) return false;
  const Id id = id_of(caller, "clientid=");
  for (int waits = 0; id.text[0] && !includes(matches_of(server, true, "clientid="), id); waits++) {
    if (waits == 10) return false;
    dds_sleepfor(DDS_MSECS(10));
  }
  return true;
}

static void take_request(int id, const Request *request, dds_instance_handle_t request_writer) {
  const Reply reply = {request->header, (uint64_t)request->a + (uint64_t)request->b};
  const bool answered = can_reach(&members[id], request_writer) && dds_write(members[id].writer, &reply) >= 0;
  report_request(id, request->a, request->b, answered);
}

// Discovery

static void put_user_data(const dds_qos_t *qos) {
  void *data = NULL;
  size_t size = 0;
  dds_qget_userdata(qos, &data, &size);
  put_hex("userData", data, size);
  dds_free(data);
}

static void put_endpoint(const char *side, const dds_builtintopic_endpoint_t *endpoint) {
  dds_reliability_kind_t reliability;
  dds_durability_kind_t durability;
  dds_qget_reliability(endpoint->qos, &reliability, NULL);
  dds_qget_durability(endpoint->qos, &durability);
  put_text("side", side);
  put_text("topic", endpoint->topic_name);
  put_text("typeName", endpoint->type_name);
  put_flag("reliable", reliability == DDS_RELIABILITY_RELIABLE);
  put_flag("durable", durability != DDS_DURABILITY_VOLATILE);
  put_user_data(endpoint->qos);
}

static void report_discovery(dds_entity_t reader) {
  dds_sample_info_t info;
  for (void *found = NULL; dds_take(reader, &found, &info, 1, 1) == 1; found = NULL) {
    const bool alive = info.instance_state == DDS_IST_ALIVE;
    begin_event(reader == participants ? "participant" : "endpoint");
    put_hex("guid", found, GUID_SIZE);  // Both kinds of sample begin with it.
    put_flag("alive", alive);
    if (alive && reader == participants) put_user_data(((dds_builtintopic_participant_t *)found)->qos);
    else if (alive) put_endpoint(reader == publications ? "writer" : "reader", found);
    end_event();
    dds_return_loan(reader, &found, 1);
  }
}

// The two threads

static void take(int id, const void *sample, const dds_sample_info_t *info) {
  switch (members[id].kind) {
    case PLAIN: take_plain(id, sample); break;
    case KEYED: take_keyed(id, sample, info->instance_handle); break;
    case GRAPH16: take_graph16(id, sample); break;
    case GRAPH24: take_graph24(id, sample); break;
    case CLIENT: take_reply(id, sample); break;
    case SERVER: take_request(id, sample, info->publication_handle); break;
  }
}

static void report_news(int id) {
  Member *member = &members[id];
  if (member->writer) {
    dds_publication_matched_status_t matches;
    dds_offered_incompatible_qos_status_t refused;
    dds_get_publication_matched_status(member->writer, &matches);
    dds_get_offered_incompatible_qos_status(member->writer, &refused);
    report_status(id, "writer", &member->writer_status,
                  (Status){matches.current_count, refused.total_count, refused.last_policy_id});
  }
  if (member->reader) {
    dds_subscription_matched_status_t matches;
    dds_requested_incompatible_qos_status_t refused;
    dds_get_subscription_matched_status(member->reader, &matches);
    dds_get_requested_incompatible_qos_status(member->reader, &refused);
    report_status(id, "reader", &member->reader_status,
                  (Status){matches.current_count, refused.total_count, refused.last_policy_id});
    dds_sample_info_t info;
    for (void *sample = NULL; dds_take(member->reader, &sample, &info, 1, 1) == 1; sample = NULL) {
      if (info.valid_data) take(id, sample, &info);
      dds_return_loan(member->reader, &sample, 1);
    }
  }
}

static void *keep_reporting(void *) {
  for (;;) {
    sem_wait(&news);
    pthread_mutex_lock(&members_lock);
    report_discovery(participants);
    report_discovery(publications);
    report_discovery(subscriptions);
    for (int id = 0; id < MAX_MEMBERS; id++) report_news(id);
    pthread_mutex_unlock(&members_lock);
  }
  return NULL;
}

/// A negative result is a DDS return code.
static int64_t obey(const char *command, int id) {
  if (id < 0 || id >= MAX_MEMBERS) return DDS_RETCODE_OUT_OF_RESOURCES;
  Member *member = &members[id];
  if (!strcmp(command, "writer")) return create_endpoint(id, true);
  if (!strcmp(command, "reader")) return create_endpoint(id, false);
  if (!strcmp(command, "client")) return create_service_end(id, CLIENT);
  if (!strcmp(command, "server")) return create_service_end(id, SERVER);
  if (!strcmp(command, "delete")) return delete_member(member);
  if (!strcmp(command, "write")) return write_sample(member);
  if (!strcmp(command, "announce")) return (member->kind == GRAPH24 ? announce24 : announce16)(member);
  if (!strcmp(command, "available")) return is_available(member);
  if (!strcmp(command, "call")) return call(member);
  return DDS_RETCODE_UNSUPPORTED;
}

static void on_data(dds_entity_t, void *) { sem_post(&news); }
static void on_reader_found(dds_entity_t, const dds_publication_matched_status_t, void *) { sem_post(&news); }
static void on_writer_found(dds_entity_t, const dds_subscription_matched_status_t, void *) {
  sem_post(&news);
}
static void on_offer(dds_entity_t, const dds_offered_incompatible_qos_status_t, void *) { sem_post(&news); }
static void on_demand(dds_entity_t, const dds_requested_incompatible_qos_status_t, void *) {
  sem_post(&news);
}

static bool join(dds_domainid_t domain, bool key_hashes) {
  static const char ENCLAVE[] = "enclave=/;";
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_data_available(listener, on_data);
  dds_lset_publication_matched(listener, on_reader_found);
  dds_lset_subscription_matched(listener, on_writer_found);
  dds_lset_offered_incompatible_qos(listener, on_offer);
  dds_lset_requested_incompatible_qos(listener, on_demand);
  dds_qos_t *qos = dds_create_qos();
  dds_qset_userdata(qos, ENCLAVE, strlen(ENCLAVE));
  if (dds_create_domain(domain, key_hashes ? INTERFACES KEY_HASHES : INTERFACES) < 0) return false;
  if ((participant = dds_create_participant(domain, qos, listener)) < 0) return false;
  participants = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, NULL, listener);
  publications = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, NULL, listener);
  subscriptions = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION, NULL, listener);
  dds_delete_qos(qos);
  dds_delete_listener(listener);
  begin_event("ready");
  put_hex("guid", guid_of(participant).v, GUID_SIZE);
  end_event();
  return true;
}

int main(int argc, char **argv) {
  sem_init(&news, 0, 1);
  if (argc < 2 || !join(atoi(argv[1]), argc > 2)) {
    fputs(argc < 2 ? "usage: cyclone-peer DOMAIN [key-hashes]\n" : "cannot join the domain\n", stderr);
    return 1;
  }
  pthread_t reporter;
  pthread_create(&reporter, NULL, keep_reporting, NULL);

  char *line = NULL;
  for (size_t room = 0; getline(&line, &room, stdin) > 1;) {
    pthread_mutex_lock(&members_lock);
    const char *command = strtok(line, " \n");
    const int64_t result = obey(command, integer());
    answer(result < 0 ? dds_strretcode(result) : NULL, result);
    pthread_mutex_unlock(&members_lock);
  }

  pthread_mutex_lock(&members_lock);
  dds_delete(DDS_CYCLONEDDS_HANDLE);
  return 0;
}
