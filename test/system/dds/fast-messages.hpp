// The types of messages.idl, written and read with Fast CDR.
#pragma once

#include <fastcdr/Cdr.h>

#include <algorithm>
#include <fastdds/dds/topic/TopicDataType.hpp>
#include <stdexcept>
#include <string>
#include <vector>

using eprosima::fastcdr::Cdr;
using Bytes = std::vector<uint8_t>;

constexpr size_t GUID_SIZE = 16;

/// A whole payload, with its encapsulation. `write` serializes the fields, in at most `room` bytes.
template <typename Write>
Bytes encode(size_t room, Write write, Cdr::Endianness order = Cdr::LITTLE_ENDIANNESS) {
  Bytes payload(4 + room);
  eprosima::fastcdr::FastBuffer buffer(reinterpret_cast<char *>(payload.data()), payload.size());
  Cdr cdr(buffer, order, Cdr::DDS_CDR);
  cdr.serialize_encapsulation();
  write(cdr);
  payload.resize(cdr.getSerializedDataLength());
  return payload;
}

/// Reads fields from a payload, and throws if they are not there.
class Decoder {
 public:
  explicit Decoder(Bytes &payload) : buffer(reinterpret_cast<char *>(payload.data()), payload.size()) {
    cdr.read_encapsulation();
  }

  template <typename Field>
  Field next() {
    Field field;
    cdr >> field;
    return field;
  }

  Bytes bytes(size_t count) {
    if (count > buffer.getBufferSize()) throw std::length_error("a length exceeds the payload");
    Bytes bytes(count);
    cdr.deserializeArray(bytes.data(), count);
    return bytes;
  }

 private:
  eprosima::fastcdr::FastBuffer buffer;
  Cdr cdr{buffer, Cdr::DEFAULT_ENDIAN, Cdr::DDS_CDR};
};

/// Hands Fast DDS payloads that are already encoded, so that a test can also send broken ones.
class PayloadType : public eprosima::fastdds::dds::TopicDataType {
  using Payload = eprosima::fastrtps::rtps::SerializedPayload_t;
  using Handle = eprosima::fastrtps::rtps::InstanceHandle_t;

 public:
  PayloadType(const std::string &name, bool keyed) {
    setName(name.c_str());
    m_typeSize = 64;  // Only the first allocation.
    m_isGetKeyDefined = keyed;
  }

  void *createData() override { return new Bytes; }
  void deleteData(void *data) override { delete &bytesAt(data); }

  std::function<uint32_t()> getSerializedSizeProvider(void *data) override {
    return [data] { return bytesAt(data).size(); };
  }

  bool serialize(void *data, Payload *payload) override {
    payload->length = bytesAt(data).size();
    std::copy_n(bytesAt(data).data(), payload->length, payload->data);
    return true;
  }

  bool deserialize(Payload *payload, void *data) override {
    bytesAt(data).assign(payload->data, payload->data + payload->length);
    return true;
  }

  /// A key that fits in 16 bytes is its own hash: big-endian, then zeros.
  bool getKey(void *data, Handle *handle, bool) override try {
    uint32_t id = Decoder(bytesAt(data)).next<int32_t>();
    for (int i = 0; i < 16; i++) handle->value[i] = i < 4 ? id >> (24 - 8 * i) : 0;
    return true;
  } catch (const std::exception &) {
    return false;
  }

 private:
  static Bytes &bytesAt(void *data) { return *static_cast<Bytes *>(data); }
};
