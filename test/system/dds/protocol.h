// The peers' side of the line protocol that peers.ts describes. For C and C++.
#pragma once

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/// The next word of the command that `strtok` was started on. A dash stands for an empty one.
static inline const char *word(void) {
  const char *text = strtok(NULL, " \n");
  return text && strcmp(text, "-") ? text : "";
}

static inline int64_t integer(void) { return strtoll(word(), NULL, 10); }

/// `bytes` takes half as many as `hex` has digits.
static inline void parse_hex(const char *hex, uint8_t *bytes) {
  for (; hex[0] && hex[1]; hex += 2) {
    const char pair[] = {hex[0], hex[1], 0};
    *bytes++ = (uint8_t)strtoul(pair, NULL, 16);
  }
}

/// An event is a line of JSON. Other threads wait from `begin_event` until `end_event`.
static inline void begin_event(const char *name) {
  flockfile(stdout);
  printf("{\"event\":\"%s\"", name);
}

static inline void end_event(void) {
  puts("}");
  fflush(stdout);
  funlockfile(stdout);
}

static inline void put_integer(const char *key, int64_t value) { printf(",\"%s\":%" PRId64, key, value); }
static inline void put_real(const char *key, double value) { printf(",\"%s\":\"%.17g\"", key, value); }
static inline void put_flag(const char *key, bool on) { printf(",\"%s\":%s", key, on ? "true" : "false"); }

static inline void put_hex(const char *key, const void *data, size_t size) {
  printf(",\"%s\":\"", key);
  for (const uint8_t *byte = (const uint8_t *)data; size > 0; size--, byte++) {
    putchar_unlocked("0123456789abcdef"[*byte >> 4]);
    putchar_unlocked("0123456789abcdef"[*byte & 15]);
  }
  putchar('"');
}

static inline void put_text(const char *key, const char *text) {
  printf(",\"%s\":\"", key);
  for (; *text; text++) printf((uint8_t)*text < ' ' || strchr("\"\\", *text) ? "\\u%04x" : "%c", *text);
  putchar('"');
}

/// An event about one of the peer's own entities.
static inline void begin_report(const char *name, int id) {
  begin_event(name);
  put_integer("id", id);
}

/// Ends a command. `failure` is null if it worked.
static inline void answer(const char *failure, int64_t result) {
  begin_event("answer");
  if (failure) put_text("failure", failure);
  put_integer("result", result);
  end_event();
}

typedef struct {
  int64_t matched, incompatible, policy;
} Status;

static inline void report_status(int id, const char *side, Status *last, Status now) {
  if (!memcmp(last, &now, sizeof now)) return;
  *last = now;
  begin_report("status", id);
  put_text("side", side);
  put_integer("matched", now.matched);
  put_integer("incompatible", now.incompatible);
  put_integer("policy", now.policy);
  end_event();
}

static inline void report_guid(int id, const char *side, const void *guid) {
  begin_report("created", id);
  put_text("side", side);
  put_hex("guid", guid, 16);
  end_event();
}

static inline void report_request(int id, int64_t a, int64_t b, bool answered) {
  begin_report("request", id);
  put_integer("a", a);
  put_integer("b", b);
  put_flag("answered", answered);
  end_event();
}

static inline void report_reply(int id, int64_t call, int64_t sum) {
  begin_report("reply", id);
  put_integer("call", call);
  put_integer("sum", sum);
  end_event();
}

/// A graph sample is reported as this event, and then one `node` event for each node that it lists.
static inline void report_graph(int id, const void *participant, size_t nodes) {
  begin_report("graph", id);
  put_hex("participant", participant, 16);
  put_integer("count", (int64_t)nodes);
  end_event();
}

/// Both lists are Gids of `gid_size` bytes, back to back.
static inline void report_node(int id, const char *space, const char *name, size_t gid_size,
                               const void *readers, size_t reader_count, const void *writers,
                               size_t writer_count) {
  begin_report("node", id);
  put_text("namespace", space);
  put_text("name", name);
  put_hex("readers", readers, reader_count * gid_size);
  put_hex("writers", writers, writer_count * gid_size);
  end_event();
}
