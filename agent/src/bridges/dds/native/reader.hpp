// A reader of opaque samples, which passes them on from the thread that received them.
#pragma once

#include <atomic>

#include "endpoint.hpp"

class Reader : public Endpoint, fdds::DataReaderListener {
 public:
  Reader(uint32_t id, Domain& domain, const Spec& spec, size_t maxSize)
      : Endpoint(id, domain, spec), subscriber_(domain.subscriberFor(spec.partitions)), maxSize_(maxSize) {
    auto mask = fdds::StatusMask::data_available();
    mask << fdds::StatusMask::subscription_matched();
    const auto qos = spec.qos<fdds::DataReaderQos>();
    reader_ = created(subscriber_->create_datareader(topic.get(), qos, this, mask), "the reader");
    agent.send(Frame(Report::opened, id).put(reader_->guid()));
  }

  ~Reader() override { subscriber_->delete_datareader(reader_); }

  /** A held reader takes no samples, so its history fills, and DDS then holds the remote writers back. */
  void hold(bool held) { held_ = held; }

  /**
   * Passes on samples that piled up during a hold. It takes only a few at a time, so that a new hold is not kept
   * waiting. Returns false if there may be more.
   */
  bool catchUp() { return take(reader_, 16); }

 private:
  const std::shared_ptr<fdds::Subscriber> subscriber_;
  const size_t maxSize_;
  const std::chrono::nanoseconds createdAt_ = std::chrono::system_clock::now().time_since_epoch();
  fdds::DataReader* reader_;
  std::atomic<bool> held_{false};
  std::atomic<int> calls_{0};
  Opaque sample_;

  void on_data_available(fdds::DataReader* reader) override { take(reader, SIZE_MAX); }

  /**
   * Both the main thread and Fast DDS's threads call this, and a mutex could deadlock with the one that Fast DDS
   * holds during a callback. So a thread that finds another at work only counts its call, and that one loops again.
   */
  bool take(fdds::DataReader* reader, size_t budget) {
    if (calls_++ > 0) return true;
    for (int served = 1; served > 0; served = calls_ -= served) {
      for (fdds::SampleInfo info;
           budget > 0 && !held_ && succeeded(reader->take_next_sample(&sample_, &info)); budget--)
        pass(info);
    }
    return budget > 0;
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
