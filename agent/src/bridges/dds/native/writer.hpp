// A writer of opaque samples. No call here waits for the network.
#pragma once

#include <atomic>
#include <deque>
#include <optional>
#include <utility>

#include "endpoint.hpp"

class Writer : public Endpoint, fdds::DataWriterListener {
 public:
  Writer(uint32_t id, Domain& domain, const Spec& spec)
      : Endpoint(id, domain, spec),
        publisher_(domain.publisherFor(spec.partitions)),
        depth_(spec.depth),
        keepAll_(spec.keepAll) {
    auto qos = spec.qos<fdds::DataWriterQos>();
    qos.ownership_strength().value = spec.strength;
    // Only a heartbeat reveals that the latest sample was lost, and by default one comes every three seconds. A
    // keep-all writer sends them more often still, since Fast DDS takes quadratic time in the number of samples that
    // one acknowledgement releases.
    heartbeatPeriod(qos) = {0, keepAll_ ? 5'000'000u : 50'000'000u};
    // Reused buffers never shrink, and in a deep history each would grow to the largest sample.
    if (spec.durable && depth_ > 16) qos.endpoint().history_memory_policy = rtps::DYNAMIC_RESERVE_MEMORY_MODE;
    const auto mask = fdds::StatusMask::publication_matched();
    writer_ = created(publisher_->create_datawriter(topic.get(), qos, this, mask), "the writer");
    agent.send(Frame(Report::opened, id).put(writer_->guid()));
  }

  ~Writer() override { publisher_->delete_datawriter(writer_); }

  /** Returns false if the history is full, so that the sample waits for `retry`. The agent limits how much waits. */
  bool write(Body command) {
    if (!waiting_.empty() || !tryWrite(command)) waiting_.emplace_back(command.rest);
    return waiting_.empty();
  }

  bool retry() {
    while (!waiting_.empty() && tryWrite({waiting_.front()})) waiting_.pop_front();
    return waiting_.empty();
  }

  bool delivered() { return retry() && acknowledged(); }

  /** `tryConfirm` reports this count once all that has been written is acknowledged. */
  void confirm(uint32_t count) { confirmation_ = {count, Clock::now() + STALL_TIMEOUT}; }

  /** Returns false while it has to be called again. */
  bool tryConfirm() {
    if (!delivered() && Clock::now() < confirmation_.until) return false;
    forgetHistory();
    agent.send(Frame(Report::confirmed, id_).put(confirmation_.count));
    return true;
  }

  /**
   * Reports that the writer is deleted before all was acknowledged. Samples that never entered the history are
   * lost for certain. The others may lack only the acknowledgement of a reader that has left, which the agent judges.
   */
  void reportUndelivered() const {
    if (!waiting_.empty()) return reportAbandoned();
    agent.send(Frame(Report::unacknowledged, domain.id()).text(topic->get_name()));
  }

 private:
  /** Progress is reported after this many bytes, since a report for each sample would wake the agent for nothing. */
  static constexpr uint32_t REPORT_EVERY_BYTES = 64 * 1024;

  /** Fast DDS bounds a history only by its count of samples. */
  static constexpr size_t HISTORY_BYTES = 64 << 20;
  /**
   * How long a reader may hold the writer back, which is the same as in the agent's broker. There has to be a limit,
   * since a reader that Cyclone has deleted stays matched, and never acknowledges.
   */
  static constexpr std::chrono::seconds STALL_TIMEOUT{10};

  struct Confirmation {
    uint32_t count;
    Clock::time_point until;
  };

  struct SlowStart {
    int samples;
    Clock::time_point until;
  };

  const std::shared_ptr<fdds::Publisher> publisher_;
  const size_t depth_;
  const bool keepAll_;
  fdds::DataWriter* writer_;
  std::deque<std::string> waiting_;
  uint32_t unreported_ = 0;
  /** The sizes of the samples that may still be in the history. `bytes_` is their sum. */
  std::deque<size_t> sizes_;
  size_t bytes_ = 0;
  std::optional<Clock::time_point> blockedSince_;
  /** Set when a reader has stalled. The writer then waits for no reader until all is acknowledged again. */
  bool givenUp_ = false;
  std::atomic<bool> hasNewReader_{false};
  std::optional<SlowStart> slowStart_;
  Confirmation confirmation_;

  void reportAbandoned() const { agent.send(Frame(Report::abandoned, id_).text(topic->get_name())); }

  bool acknowledged() { return succeeded(writer_->wait_for_acknowledgments({0, 0})); }

  /**
   * A new reader may discover this writer later than the writer discovers it, and Fast DDS is slow to repair a long
   * gap. So a keep-all writer sends a few samples first, and the rest once those are acknowledged.
   */
  bool awaitsNewReader() {
    if (hasNewReader_.exchange(false) && keepAll_)
      slowStart_ = SlowStart{16, Clock::now() + std::chrono::milliseconds(500)};
    if (!slowStart_ || slowStart_->samples-- > 0) return false;
    if (Clock::now() < slowStart_->until && !acknowledged()) return true;
    slowStart_.reset();
    return false;
  }

  bool tryWrite(Body command) {
    if (awaitsNewReader()) return false;
    const auto size = command.rest.size();
    if (givenUp_ && !sizes_.empty() && acknowledged()) givenUp_ = false;
    const bool tooMuch = bytes_ + size > HISTORY_BYTES;
    if (tooMuch && !makeRoom()) return false;
    if (!publish(command) && !(makeRoom() && publish(command))) return false;

    blockedSince_.reset();
    bytes_ += sizes_.emplace_back(size);
    for (; sizes_.size() > depth_; sizes_.pop_front()) bytes_ -= sizes_.front();
    if ((unreported_ += size) >= REPORT_EVERY_BYTES)
      agent.send(Frame(Report::written, id_).put(std::exchange(unreported_, 0)));
    return true;
  }

  bool publish(Body command) {
    const auto related = command.take<rtps::SampleIdentity>();
    rtps::WriteParams params;
    if (related.writer_guid() != rtps::GUID_t::unknown()) params.related_sample_identity(related);
    Opaque sample{command.rest, {}};
    return succeeded(writer_->write(&sample, params));
  }

  /** Empties the history, or returns false if a keep-all writer still has to wait for a reader. */
  bool makeRoom() {
    if (keepAll_ && !givenUp_ && !acknowledged()) {
      if (!blockedSince_) blockedSince_ = Clock::now();
      if (Clock::now() < *blockedSince_ + STALL_TIMEOUT) return false;
      givenUp_ = true;
      reportAbandoned();
    }
    forgetHistory();
    return true;
  }

  void forgetHistory() {
    size_t removed;
    writer_->clear_history(&removed);
    sizes_.clear();
    bytes_ = 0;
  }

  void on_publication_matched(fdds::DataWriter*, const fdds::PublicationMatchedStatus& status) override {
    if (status.current_count_change >= 0) hasNewReader_ = true;
    reportMatch(status.last_subscription_handle, status.current_count_change);
  }
};
