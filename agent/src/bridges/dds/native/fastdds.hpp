// Hides the differences between Fast DDS 2 (from 2.6 on) and Fast DDS 3 from the rest of the helper.
#pragma once

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/log/Log.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <cstdlib>
#include <string>
#include <string_view>

#ifdef XRCE_FASTDDS_3
#include <fastdds/config.hpp>
#include <fastdds/dds/builtin/topic/PublicationBuiltinTopicData.hpp>
#include <fastdds/dds/builtin/topic/SubscriptionBuiltinTopicData.hpp>
#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/TCPTransportDescriptor.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
namespace rtps = eprosima::fastdds::rtps;
#else
#include <fastdds/rtps/transport/TCPTransportDescriptor.h>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/config.h>
namespace rtps = eprosima::fastrtps::rtps;
#endif
namespace fdds = eprosima::fastdds::dds;

/** FASTDDS_BUILTIN_TRANSPORTS came in patch releases of several versions, so its header is the test for it. */
inline bool environmentChoosesTransports() {
#if __has_include(<fastdds/rtps/attributes/BuiltinTransports.hpp>)
  const char* choice = std::getenv("FASTDDS_BUILTIN_TRANSPORTS");
  return choice && *choice;
#else
  return false;
#endif
}

/** A sample as it is on the wire, encapsulation and all. One that was received owns its bytes. */
struct Opaque {
  std::string_view bytes;
  std::string storage;

  /** Fast DDS cannot reserve a buffer of no size, though it can send an empty sample. */
  uint32_t sizeToReserve() const { return bytes.empty() ? 4 : bytes.size(); }

  bool copyTo(rtps::SerializedPayload_t& payload) const {
    if (bytes.size() > payload.max_size) return false;
    payload.length = bytes.copy(reinterpret_cast<char*>(payload.data), bytes.size());
    payload.encapsulation = CDR_LE;
    return true;
  }

  bool copyFrom(const rtps::SerializedPayload_t& payload) {
    bytes = storage.assign(reinterpret_cast<const char*>(payload.data), payload.length);
    return true;
  }
};

/** A writer or reader of another participant. */
struct DiscoveredEndpoint {
  rtps::GUID_t guid;
  bool writing;
  std::string topic, type;
  rtps::TopicKind_t kind;
  const fdds::ReliabilityQosPolicy& reliability;
  const fdds::DurabilityQosPolicy& durability;
  const fdds::DeadlineQosPolicy& deadline;
  const fdds::LivelinessQosPolicy& liveliness;
  const fdds::OwnershipQosPolicy& ownership;
  const fdds::PartitionQosPolicy& partition;
  const fdds::UserDataQosPolicy& userData;
  const rtps::RemoteLocatorList& locators;
};

/** Turns the discovery callbacks of either version into one. */
class DiscoveryListener : public fdds::DomainParticipantListener {
 protected:
  virtual void onEndpointDiscovery(const fdds::DomainParticipant& by, const DiscoveredEndpoint& endpoint,
                                   bool gone) = 0;

#ifdef XRCE_FASTDDS_3
  void on_data_writer_discovery(fdds::DomainParticipant* by, rtps::WriterDiscoveryStatus status,
                                const fdds::PublicationBuiltinTopicData& data, bool& ignore) override {
    ignore = false;
    onEndpointDiscovery(*by, describe(data, true), status == rtps::WriterDiscoveryStatus::REMOVED_WRITER);
  }

  void on_data_reader_discovery(fdds::DomainParticipant* by, rtps::ReaderDiscoveryStatus status,
                                const fdds::SubscriptionBuiltinTopicData& data, bool& ignore) override {
    ignore = false;
    onEndpointDiscovery(*by, describe(data, false), status == rtps::ReaderDiscoveryStatus::REMOVED_READER);
  }

  template <class Data>
  static DiscoveredEndpoint describe(const Data& data, bool writing) {
    return {data.guid,
            writing,
            data.topic_name.to_string(),
            data.type_name.to_string(),
            data.topic_kind,
            data.reliability,
            data.durability,
            data.deadline,
            data.liveliness,
            data.ownership,
            data.partition,
            data.user_data,
            data.remote_locators};
  }
#else
  void on_publisher_discovery(fdds::DomainParticipant* by, rtps::WriterDiscoveryInfo&& change) override {
    onEndpointDiscovery(*by, describe(change.info, true),
                        change.status == rtps::WriterDiscoveryInfo::REMOVED_WRITER);
  }

  void on_subscriber_discovery(fdds::DomainParticipant* by, rtps::ReaderDiscoveryInfo&& change) override {
    onEndpointDiscovery(*by, describe(change.info, false),
                        change.status == rtps::ReaderDiscoveryInfo::REMOVED_READER);
  }

  template <class Data>
  static DiscoveredEndpoint describe(const Data& data, bool writing) {
    const auto& qos = data.m_qos;
    return {data.guid(),
            writing,
            data.topicName().to_string(),
            data.typeName().to_string(),
            data.topicKind(),
            qos.m_reliability,
            qos.m_durability,
            qos.m_deadline,
            qos.m_liveliness,
            qos.m_ownership,
            qos.m_partition,
            qos.m_userData,
            data.remote_locators()};
  }
#endif
};

#ifdef XRCE_FASTDDS_3

constexpr auto FASTDDS_VERSION = FASTDDS_VERSION_STR;
using Duration = fdds::Duration_t;

inline bool succeeded(fdds::ReturnCode_t code) { return code == fdds::RETCODE_OK; }
inline Duration& heartbeatPeriod(fdds::DataWriterQos& qos) {
  return qos.reliable_writer_qos().times.heartbeat_period;
}

struct OpaqueType : fdds::TopicDataType {
  explicit OpaqueType(const std::string& name) {
    set_name(name);
    max_serialized_type_size = 4;
  }
  bool serialize(const void* const sample, rtps::SerializedPayload_t& payload,
                 fdds::DataRepresentationId_t) override {
    return static_cast<const Opaque*>(sample)->copyTo(payload);
  }
  bool deserialize(rtps::SerializedPayload_t& payload, void* sample) override {
    return static_cast<Opaque*>(sample)->copyFrom(payload);
  }
  uint32_t calculate_serialized_size(const void* const sample, fdds::DataRepresentationId_t) override {
    return static_cast<const Opaque*>(sample)->sizeToReserve();
  }
  void* create_data() override { return new Opaque; }
  void delete_data(void* sample) override { delete static_cast<Opaque*>(sample); }
  bool compute_key(rtps::SerializedPayload_t&, rtps::InstanceHandle_t&, bool) override { return false; }
  bool compute_key(const void* const, rtps::InstanceHandle_t&, bool) override { return false; }
};

#else

constexpr auto FASTDDS_VERSION = FASTRTPS_VERSION_STR;
using Duration = eprosima::fastrtps::Duration_t;

inline bool succeeded(bool written) { return written; }
inline bool succeeded(ReturnCode_t code) { return code == ReturnCode_t::RETCODE_OK; }
inline Duration& heartbeatPeriod(fdds::DataWriterQos& qos) {
  return qos.reliable_writer_qos().times.heartbeatPeriod;
}

struct OpaqueType : fdds::TopicDataType {
  explicit OpaqueType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 4;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void* sample, rtps::SerializedPayload_t* payload) override {
    return static_cast<Opaque*>(sample)->copyTo(*payload);
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* sample) override {
    return static_cast<Opaque*>(sample)->copyFrom(*payload);
  }
  std::function<uint32_t()> getSerializedSizeProvider(void* sample) override {
    return [sample] { return static_cast<Opaque*>(sample)->sizeToReserve(); };
  }
  void* createData() override { return new Opaque; }
  void deleteData(void* sample) override { delete static_cast<Opaque*>(sample); }
  bool getKey(void*, rtps::InstanceHandle_t*, bool) override { return false; }
};

#endif
