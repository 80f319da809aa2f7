// Writers and readers of opaque samples. No call here waits for the network.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>

#include "domain.hpp"

static_assert(sizeof(rtps::GUID_t) == 16 && sizeof(rtps::SampleIdentity) == 24, "they are sent as they are");

/** The body of an `open` command, in its order. */
struct Spec {
  explicit Spec(Body body)
      : domain(body.take<uint32_t>()), depth(body.take<uint32_t>()), writing(body.take<uint8_t>()),
        reliable(body.take<uint8_t>()), durable(body.take<uint8_t>()), keepAll(body.take<uint8_t>()),
        topic(body.text()), type(body.text()), userData(body.text()) {}

  uint32_t domain, depth;
  bool writing, reliable, durable, keepAll;
  std::string topic, type, userData;

  template <class Qos>
  Qos qos() const {
    Qos qos;
    qos.reliability().kind = reliable ? fdds::RELIABLE_RELIABILITY_QOS : fdds::BEST_EFFORT_RELIABILITY_QOS;
    qos.reliability().max_blocking_time = {0, 0};
    qos.durability().kind = durable ? fdds::TRANSIENT_LOCAL_DURABILITY_QOS : fdds::VOLATILE_DURABILITY_QOS;
    qos.history().kind = keepAll ? fdds::KEEP_ALL_HISTORY_QOS : fdds::KEEP_LAST_HISTORY_QOS;
    auto& limits = qos.resource_limits();
    qos.history().depth = limits.max_samples = limits.max_samples_per_instance = depth;
    limits.max_instances = limits.allocated_samples = 1;
    qos.endpoint().history_memory_policy = rtps::DYNAMIC_REUSABLE_MEMORY_MODE;
    qos.data_sharing().off();
    qos.user_data().data_vec(octetsOf(userData));
    return qos;
  }
};

class Endpoint {
 public:
  const std::shared_ptr<fdds::Topic> topic;
  Domain& domain;

 protected:
  const uint32_t id_;

  Endpoint(uint32_t id, Domain& domain, const Spec& spec)
      : topic(domain.topic(spec.topic, spec.type)), domain(domain), id_(id) {}

  void reportMatch(const rtps::InstanceHandle_t& other, int32_t change) const {
    const auto guid = rtps::iHandle2GUID(other);
    if (!domain.owns(guid)) agent.send(Frame(Report::matched, id_).put(guid).put<uint8_t>(change > 0));
  }
};

class Writer : public Endpoint, fdds::DataWriterListener {
 public:
  Writer(uint32_t id, Domain& domain, const Spec& spec) : Endpoint(id, domain, spec) {
    auto qos = spec.qos<fdds::DataWriterQos>();
    // By default, a sample that was lost last would be missed for three seconds.
    heartbeatPeriod(qos) = {0, 50'000'000};
    const auto mask = fdds::StatusMask::publication_matched();
    writer_ = created(domain.publisher->create_datawriter(topic.get(), qos, this, mask), "the writer");
    agent.send(Frame(Report::opened, id).put(writer_->guid()));
  }

  ~Writer() override { domain.publisher->delete_datawriter(writer_); }

  /** Returns false if a full history has left it for `retry`. The agent's window bounds what waits. */
  bool write(Body command) {
    if (!waiting_.empty() || !tryWrite(command)) waiting_.emplace_back(command.rest);
    return waiting_.empty();
  }

  bool retry() {
    while (!waiting_.empty() && tryWrite({waiting_.front()})) waiting_.pop_front();
    return waiting_.empty();
  }

  bool delivered() { return retry() && succeeded(writer_->wait_for_acknowledgments({0, 0})); }

 private:
  /** A report for each sample would wake the agent for nothing. */
  static constexpr uint32_t WORTH_REPORTING = 64 * 1024;

  fdds::DataWriter* writer_;
  std::deque<std::string> waiting_;
  uint32_t unreported_ = 0;

  bool tryWrite(Body command) {
    const auto size = command.rest.size();
    const auto related = command.take<rtps::SampleIdentity>();
    rtps::WriteParams params;
    if (related.writer_guid() != rtps::GUID_t::unknown()) params.related_sample_identity(related);
    Opaque sample{command.rest, {}};
    if (!succeeded(writer_->write(&sample, params))) return false;
    if ((unreported_ += size) >= WORTH_REPORTING) {
      agent.send(Frame(Report::written, id_).put(unreported_));
      unreported_ = 0;
    }
    return true;
  }

  void on_publication_matched(fdds::DataWriter*, const fdds::PublicationMatchedStatus& status) override {
    reportMatch(status.last_subscription_handle, status.current_count_change);
  }
};

class Reader : public Endpoint, fdds::DataReaderListener {
 public:
  Reader(uint32_t id, Domain& domain, const Spec& spec, size_t maxSize)
      : Endpoint(id, domain, spec), maxSize_(maxSize) {
    auto mask = fdds::StatusMask::data_available();
    mask << fdds::StatusMask::subscription_matched();
    const auto qos = spec.qos<fdds::DataReaderQos>();
    reader_ = created(domain.subscriber->create_datareader(topic.get(), qos, this, mask), "the reader");
    agent.send(Frame(Report::opened, id).put(reader_->guid()));
  }

  ~Reader() override { domain.subscriber->delete_datareader(reader_); }

  /** While it is held its history fills, and DDS then holds the writers back. */
  void hold(bool held) {
    held_ = held;
    on_data_available(reader_);
  }

 private:
  const size_t maxSize_;
  const std::chrono::nanoseconds createdAt_ = std::chrono::system_clock::now().time_since_epoch();
  fdds::DataReader* reader_;
  std::atomic<bool> held_{false};
  std::atomic<int> calls_{0};
  Opaque sample_;

  /** One thread at a time works for all that call. A mutex could deadlock with the one that Fast DDS holds. */
  void on_data_available(fdds::DataReader* reader) override {
    if (calls_++ > 0) return;
    for (int served = 1; served > 0; served = calls_ -= served) {
      for (fdds::SampleInfo info; !held_ && succeeded(reader->take_next_sample(&sample_, &info));) pass(info);
    }
  }

  void pass(const fdds::SampleInfo& info) const {
    if (!info.valid_data || domain.owns(info.sample_identity.writer_guid())) return;
    const auto bytes = sample_.bytes;
    if (bytes.size() > maxSize_) return agent.send(Frame(Report::oversized, id_).put<uint32_t>(bytes.size()));
    agent.send(Frame(Report::sample, id_)
                   .put(info.sample_identity)
                   .put(info.related_sample_identity)
                   .put<uint32_t>(std::chrono::nanoseconds(info.source_timestamp.to_ns()) < createdAt_)
                   .append(bytes));
  }

  void on_subscription_matched(fdds::DataReader*, const fdds::SubscriptionMatchedStatus& status) override {
    reportMatch(status.last_publication_handle, status.current_count_change);
  }
};
