// The helper's participant in one DDS domain. It holds the writers and readers of all clients in that domain.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <stdexcept>

#include "channel.hpp"
#include "fastdds.hpp"
#include "ports.hpp"

template <class Entity>
Entity* created(Entity* entity, const std::string& what) {
  if (!entity) throw std::runtime_error("Fast DDS could not create " + what);
  return entity;
}

inline std::vector<rtps::octet> octetsOf(std::string_view text) { return {text.begin(), text.end()}; }

class Domain : DiscoveryListener {
 public:
  fdds::DomainParticipant* participant;

  Domain(uint32_t id, const std::string& name, const fdds::DomainParticipantQos& profile) : id_(id) {
    auto* factory = fdds::DomainParticipantFactory::get_instance();
    auto qos = withDefaults(profile, name);
    auto& participantId = qos.wire_protocol().participant_id;
    if (participantId < 0) participantId = chooseParticipantId(qos, id, usedParticipantIds_);
    // Fast DDS keeps the id even if it fails to create the participant, so the next attempt needs another.
    usedParticipantIds_.insert(participantId);
    participant = created(factory->create_participant(id, qos, this, fdds::StatusMask::none()),
                          "a participant in domain " + std::to_string(id));
    // The profile may have named an id whose ports are taken, or another process may have been quicker.
    canRescan_ = !usesUdp(qos) || (participantId >= 0 && hasPortsOfId(qos, id, participantId));
    publisher_ = created(participant->create_publisher(fdds::PUBLISHER_QOS_DEFAULT), "a publisher");
    subscriber_ = created(participant->create_subscriber(fdds::SUBSCRIBER_QOS_DEFAULT), "a subscriber");
  }

  ~Domain() override {
    participant->delete_contained_entities();
    fdds::DomainParticipantFactory::get_instance()->delete_participant(participant);
  }

  uint32_t id() const { return id_; }

  /**
   * Setting its QoS, even unchanged, makes Fast DDS look for network interfaces again. Returns false, having done
   * nothing, if the participant would then announce ports that are not its own. ports.hpp explains that.
   */
  bool rescanInterfaces() {
    if (canRescan_) participant->set_qos(participant->get_qos());
    return canRescan_;
  }

  /** DDS sets partitions on the publisher, so a writer that has any gets its own, which lasts while it is held. */
  std::shared_ptr<fdds::Publisher> publisherFor(const std::vector<std::string>& partitions) {
    if (partitions.empty()) return {publisher_, [](auto*) {}};
    return {created(participant->create_publisher(inPartitions<fdds::PublisherQos>(partitions)), "a publisher"),
            [this](auto* unused) { participant->delete_publisher(unused); }};
  }

  std::shared_ptr<fdds::Subscriber> subscriberFor(const std::vector<std::string>& partitions) {
    if (partitions.empty()) return {subscriber_, [](auto*) {}};
    return {created(participant->create_subscriber(inPartitions<fdds::SubscriberQos>(partitions)), "a subscriber"),
            [this](auto* unused) { participant->delete_subscriber(unused); }};
  }

  /** Clients of one agent meet in its broker, so matches and samples within this participant are not reported. */
  bool owns(const rtps::GUID_t& guid) const { return guid.guidPrefix == participant->guid().guidPrefix; }

  /** The topic lasts while an endpoint holds it. A participant can give a name only one type at a time. */
  std::shared_ptr<fdds::Topic> topic(const std::string& name, const std::string& type) {
    if (auto known = topics_[name].lock()) return known;
    if (participant->find_type(type).empty())
      participant->register_type(fdds::TypeSupport(new OpaqueType(type)));
    auto* topic = created(participant->create_topic(name, type, fdds::TOPIC_QOS_DEFAULT), "the topic");
    std::shared_ptr<fdds::Topic> shared(topic, [this, name, type](fdds::Topic* unused) {
      participant->delete_topic(unused);
      participant->unregister_type(type);  // Fast DDS refuses this while another endpoint has the type.
      topics_.erase(name);
    });
    topics_[name] = shared;
    return shared;
  }

 private:
#ifdef __linux__
  static constexpr uint32_t SOCKET_BUFFER = 4 << 20;
#else
  /** Zero keeps the default. Other systems refuse a size that Linux trims, and older Fast DDS then has no socket. */
  static constexpr uint32_t SOCKET_BUFFER = 0;
#endif

  /** Fast DDS refuses an id that the process has used already, even in another domain. */
  static inline std::set<int32_t> usedParticipantIds_;

  const uint32_t id_;
  bool canRescan_;
  fdds::Publisher* publisher_;
  fdds::Subscriber* subscriber_;
  std::map<std::string, std::weak_ptr<fdds::Topic>> topics_;

  template <class Qos>
  static Qos inPartitions(const std::vector<std::string>& partitions) {
    Qos qos;
    for (const auto& name : partitions) qos.partition().push_back(name.c_str());
    return qos;
  }

  /** Puts the bridge's defaults in place of Fast DDS's, where neither the profile nor the environment has chosen. */
  static fdds::DomainParticipantQos withDefaults(fdds::DomainParticipantQos qos, const std::string& name) {
    qos.name(name);
    if (qos.user_data().data_vec().empty()) qos.user_data().data_vec(octetsOf("enclave=/;"));
    auto& discovery = qos.wire_protocol().builtin.discovery_config;
    const rtps::DiscoverySettings defaults;
    if (discovery.leaseDuration == defaults.leaseDuration &&
        discovery.leaseDuration_announcementperiod == defaults.leaseDuration_announcementperiod) {
      discovery.leaseDuration = {6, 0};
      discovery.leaseDuration_announcementperiod = {1, 0};
    }
    auto& transport = qos.transport();
    if (transport.use_builtin_transports && !environmentChoosesTransports()) {
      // Shared memory is left out, since a crash can leave its locks taken. Sends do not block, since one to a host
      // that has gone would hold up every topic.
      auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
      udp->non_blocking_send = true;
      const auto orDefault = [](uint32_t chosen) { return chosen > 0 ? chosen : SOCKET_BUFFER; };
      udp->sendBufferSize = orDefault(transport.send_socket_buffer_size);
      udp->receiveBufferSize = orDefault(transport.listen_socket_buffer_size);
      transport.use_builtin_transports = false;
      transport.user_transports.push_back(udp);
    }
    return qos;
  }

  /** In the locators that it reports, Fast DDS has replaced each address of this machine with the loopback address. */
  static bool isOfAnotherHost(const rtps::Locator_t& locator) {
    return locator.kind == LOCATOR_KIND_UDPv4 && locator.address[12] != 127;
  }

  void onEndpointDiscovery(const fdds::DomainParticipant& by, const DiscoveredEndpoint& seen, bool gone) override {
    if (seen.guid.guidPrefix == by.guid().guidPrefix) return;
    if (gone) return agent.send(Frame(Report::lost, id_).put(seen.guid));
    // `readPeer` in peer.ts reads these in the same order.
    const uint8_t traits[] = {
        seen.writing,
        seen.kind == rtps::WITH_KEY,
        seen.reliability.kind == fdds::RELIABLE_RELIABILITY_QOS,
        static_cast<uint8_t>(seen.durability.kind),
        !(seen.deadline.period == fdds::DeadlineQosPolicy().period),
        seen.liveliness.kind != fdds::AUTOMATIC_LIVELINESS_QOS ||
            !(seen.liveliness.lease_duration == fdds::LivelinessQosPolicy().lease_duration),
        seen.ownership.kind == fdds::EXCLUSIVE_OWNERSHIP_QOS,
        !seen.partition.empty(),
        std::any_of(seen.locators.unicast.begin(), seen.locators.unicast.end(), isOfAnotherHost),
    };
    const auto& userData = seen.userData.data_vec();
    agent.send(Frame(Report::found, id_)
                   .put(seen.guid)
                   .put(traits)
                   .text(seen.topic)
                   .text(seen.type)
                   .text(std::string(userData.begin(), userData.end())));
  }
};
