// Has Fast DDS read the participant profile that the agent has put together in participant-profile.ts.
#pragma once

#include <memory>
#include <stdexcept>

#include "fastdds.hpp"

/** Fast DDS says what is wrong with a profile only in its log. This keeps the first error there. */
struct FirstLoggedError : fdds::LogConsumer {
  std::string message;

  void Consume(const fdds::Log::Entry& entry) override {
    if (entry.kind == fdds::Log::Kind::Error && message.empty()) message = entry.message;
  }
};

/** With no XML it gives Fast DDS's default. It throws unless all of the profile will take effect. */
inline fdds::DomainParticipantQos loadProfile(const std::string& xml) {
  auto* factory = fdds::DomainParticipantFactory::get_instance();
  factory->load_profiles();
  auto qos = factory->get_default_participant_qos();
  if (xml.empty()) return qos;

  fdds::Log::Flush();
  auto consumer = std::make_unique<FirstLoggedError>();
  const auto& error = consumer->message;
  fdds::Log::RegisterConsumer(std::move(consumer));
  const bool loaded = succeeded(factory->load_XML_profiles_string(xml.data(), xml.size())) &&
                      succeeded(factory->get_participant_qos_from_profile("xrce_participant", qos));
  fdds::Log::Flush();
  // Some errors are only logged, and the element is then left out.
  if (!loaded || !error.empty()) throw std::runtime_error(error.empty() ? "it gives no reason" : error);

#if !HAVE_SECURITY
  for (const auto& property : qos.properties().properties()) {
    if (property.name().rfind("dds.sec.", 0) == 0)
      throw std::runtime_error("it asks for security, and this Fast DDS was built without that");
  }
#endif
  return qos;
}
