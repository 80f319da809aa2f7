// The socket to the agent. frames.ts describes what travels over it.
#pragma once

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "frames are little-endian, and numbers are copied into them");

constexpr uint32_t PROTOCOL_VERSION = 2;

enum class Command : uint32_t { ping = 0, close = 2, write, hold, open, configure, confirm, rescan };
enum class Report : uint32_t {
  pong,
  opened,
  failed,
  written,
  sample,
  oversized,
  matched,
  found,
  lost,
  abandoned,
  rejected,
  confirmed,
  needsRestart,
  unacknowledged,
};

struct Header {
  uint32_t length, op, id;
};

/** A report to the agent, which is built field by field. */
class Frame {
 public:
  Frame(Report report, uint32_t id) { put(Header{0, static_cast<uint32_t>(report), id}); }

  template <class Plain>
  Frame& put(const Plain& value) {
    return append({reinterpret_cast<const char*>(&value), sizeof value});
  }

  Frame& text(std::string_view text) { return put(static_cast<uint32_t>(text.size())).append(text); }

  Frame& append(std::string_view bytes) {
    bytes_.append(bytes);
    const auto length = static_cast<uint32_t>(bytes_.size() - sizeof(Header));
    std::memcpy(bytes_.data(), &length, sizeof length);
    return *this;
  }

  std::string_view bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

/** What is left to read of a command. */
struct Body {
  std::string_view rest;

  template <class Plain>
  Plain take() {
    Plain value{};
    std::memcpy(static_cast<void*>(&value), take(sizeof value).data(), sizeof value);
    return value;
  }

  std::string text() { return std::string(take(take<uint32_t>())); }

  std::string_view take(size_t size) {
    const auto taken = rest.substr(0, size);
    rest = rest.substr(size);
    return taken;
  }
};

class Channel {
 public:
  /** Any thread may call this. It may block, but cannot deadlock, since the agent never waits for the helper. */
  void send(const Frame& frame) {
    const std::lock_guard lock(sending_);
    for (auto rest = frame.bytes(); !rest.empty();) {
      const auto sent = ::write(DESCRIPTOR, rest.data(), rest.size());
      if (sent >= 0) rest.remove_prefix(sent);
      else if (errno != EINTR) return;
    }
  }

  /** Hands over the commands that come within the time. Returns false once the agent has gone. */
  template <class Handler>
  bool receive(int timeoutMs, Handler handle) {
    pollfd readable{DESCRIPTOR, POLLIN, 0};
    if (::poll(&readable, 1, timeoutMs) <= 0) return true;
    if (input_.size() < filled_ + CHUNK) input_.resize(filled_ + CHUNK);
    const auto got = ::read(DESCRIPTOR, input_.data() + filled_, CHUNK);
    if (got <= 0) return got < 0 && errno == EINTR;

    Body unread{{input_.data(), filled_ + got}};
    while (unread.rest.size() >= sizeof(Header)) {
      Body next = unread;
      const auto header = next.take<Header>();
      if (next.rest.size() < header.length) break;
      handle(static_cast<Command>(header.op), header.id, Body{next.take(header.length)});
      unread = next;
    }
    filled_ = unread.rest.size();
    if (unread.rest.data() != input_.data()) std::memmove(input_.data(), unread.rest.data(), filled_);
    return true;
  }

 private:
  /** Standard output cannot carry the frames, since Fast DDS logs to it. */
  static constexpr int DESCRIPTOR = 3;
  static constexpr size_t CHUNK = 256 * 1024;

  std::mutex sending_;
  std::vector<char> input_;
  size_t filled_ = 0;
};

inline Channel agent;
