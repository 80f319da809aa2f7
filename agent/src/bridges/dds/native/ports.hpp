// Chooses a participant id whose UDP ports are free.
//
// RTPS derives a participant's two unicast ports from its id. Fast DDS counts ids from 0 in each process, and when a
// port is taken it moves on to the next one but keeps the id. When version 2.9 later looks for new network interfaces,
// it derives the ports from that id again, and announces those of another participant. Peers then send their samples
// there. A participant whose id agrees with its ports does not have this fault.
#pragma once

#include <dirent.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <set>

#include "fastdds.hpp"

inline bool isUdpPortTaken(uint16_t port) {
  const int probe = ::socket(AF_INET, SOCK_DGRAM, 0);
  if (probe < 0) return false;
  sockaddr_in any{};
  any.sin_family = AF_INET;
  any.sin_port = htons(port);
  const bool taken = ::bind(probe, reinterpret_cast<sockaddr*>(&any), sizeof any) != 0 && errno == EADDRINUSE;
  ::close(probe);
  return taken;
}

/** Fast DDS does not tell which ports a participant has got, so this looks at the sockets of the process. */
inline bool isBoundByThisProcess(uint16_t port) {
  DIR* descriptors = ::opendir("/dev/fd");
  if (!descriptors) return false;
  bool bound = false;
  while (const dirent* entry = ::readdir(descriptors)) {
    sockaddr_in address{};
    socklen_t size = sizeof address;
    if (::getsockname(std::atoi(entry->d_name), reinterpret_cast<sockaddr*>(&address), &size) == 0)
      bound |= address.sin_family == AF_INET && ntohs(address.sin_port) == port;
  }
  ::closedir(descriptors);
  return bound;
}

/** Whether a participant with this id can have its two ports, or has them already. */
inline bool hasPortsOfId(const fdds::DomainParticipantQos& qos, uint32_t domain, uint32_t id) {
  const auto& ports = qos.wire_protocol().port;
  const uint32_t base = ports.portBase + ports.domainIDGain * domain + ports.participantIDGain * id;
  for (const uint32_t port : {base + ports.offsetd1, base + ports.offsetd3}) {
    if (port > UINT16_MAX || (isUdpPortTaken(port) && !isBoundByThisProcess(port))) return false;
  }
  return true;
}

template <class Descriptor>
bool hasTransport(const fdds::DomainParticipantQos& qos) {
  for (const auto& transport : qos.transport().user_transports) {
    if (dynamic_cast<const Descriptor*>(transport.get())) return true;
  }
  return false;
}

inline bool usesUdp(const fdds::DomainParticipantQos& qos) {
  return qos.transport().use_builtin_transports ||
         hasTransport<eprosima::fastdds::rtps::UDPTransportDescriptor>(qos);
}

/** Returns -1, which leaves the choice to Fast DDS, if no id has free ports or UDP is not all that matters. */
inline int32_t chooseParticipantId(const fdds::DomainParticipantQos& qos, uint32_t domain,
                                   const std::set<int32_t>& used) {
  // TCP derives its logical ports from the id too, and peers try only those of the first few ids.
  if (!usesUdp(qos) || hasTransport<eprosima::fastdds::rtps::TCPTransportDescriptor>(qos)) return -1;
  for (uint32_t id = 0; id <= qos.wire_protocol().builtin.mutation_tries + used.size(); id++) {
    if (!used.count(id) && hasPortsOfId(qos, domain, id)) return id;
  }
  return -1;
}
