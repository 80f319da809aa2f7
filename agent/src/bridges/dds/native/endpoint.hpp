// What writers and readers have in common.
#pragma once

#include <chrono>

#include "domain.hpp"

using Clock = std::chrono::steady_clock;

static_assert(sizeof(rtps::GUID_t) == 16 && sizeof(rtps::SampleIdentity) == 24, "frames carry both byte for byte");

/** A duration as the agent sends it, where zero stands for none. */
struct Period {
  uint32_t seconds, nanoseconds;

  void applyTo(Duration& duration) const {
    if (seconds > 0 || nanoseconds > 0) duration = {static_cast<int32_t>(seconds), nanoseconds};
  }

  Period half() const { return {seconds / 2, (seconds % 2) * 500'000'000 + nanoseconds / 2}; }
};

/** The body of an `open` command. The fields must be declared in the order in which the agent writes them. */
struct Spec {
  explicit Spec(Body body)
      : domain(body.take<uint32_t>()),
        depth(body.take<uint32_t>()),
        writing(body.take<uint8_t>()),
        reliable(body.take<uint8_t>()),
        durable(body.take<uint8_t>()),
        keepAll(body.take<uint8_t>()),
        topic(body.text()),
        type(body.text()),
        userData(body.text()),
        deadline(body.take<Period>()),
        lifespan(body.take<Period>()),
        lease(body.take<Period>()),
        liveliness(body.take<uint32_t>()),
        strength(body.take<uint32_t>()),
        exclusive(body.take<uint8_t>()),
        partitions(body.take<uint32_t>()) {
    for (auto& partition : partitions) partition = body.text();
  }

  uint32_t domain, depth;
  bool writing, reliable, durable, keepAll;
  std::string topic, type, userData;
  Period deadline, lifespan, lease;
  uint32_t liveliness, strength;
  bool exclusive;
  std::vector<std::string> partitions;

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
    deadline.applyTo(qos.deadline().period);
    lifespan.applyTo(qos.lifespan().duration);
    qos.liveliness().kind = static_cast<fdds::LivelinessQosPolicyKind>(liveliness);
    lease.applyTo(qos.liveliness().lease_duration);
    lease.half().applyTo(qos.liveliness().announcement_period);
    if (exclusive) qos.ownership().kind = fdds::EXCLUSIVE_OWNERSHIP_QOS;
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

  /**
   * Fast DDS sums changes without a lock, so a match and a loss at the same moment give 0. That is reported as a
   * match, which is safe, since the `lost` report of discovery follows every loss.
   */
  void reportMatch(const rtps::InstanceHandle_t& other, int32_t change) const {
    const auto guid = rtps::iHandle2GUID(other);
    if (!domain.owns(guid)) agent.send(Frame(Report::matched, id_).put(guid).put<uint8_t>(change >= 0));
  }
};
