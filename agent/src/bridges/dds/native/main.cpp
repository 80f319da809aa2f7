// The helper process, which creates Fast DDS entities and moves opaque samples as the agent commands. It knows
// neither types nor ROS.
//
// The main thread handles all commands and never waits for the network. Work that cannot finish at once is noted, and
// `retryPending` takes it up again. Fast DDS's own threads only send reports.
#include <chrono>
#include <csignal>
#include <iostream>
#include <list>
#include <set>
#include <thread>

#include "profile.hpp"
#include "reader.hpp"
#include "writer.hpp"

class Helper {
 public:
  Helper(std::string name, size_t maxSize) : name_(std::move(name)), maxSize_(maxSize) {}

  void run() {
    const auto handler = [this](Command command, uint32_t id, Body body) { handle(command, id, body); };
    while (agent.receive(timeoutMs(), handler)) retryPending();
    while (!writers_.empty()) close(writers_.begin()->first);
    for (retryPending(); !closing_.empty(); retryPending())
      std::this_thread::sleep_for(std::chrono::milliseconds(RETRY_MS));
  }

 private:
  static constexpr int RETRY_MS = 2;
  /** How long a closed writer stays for its last samples to be acknowledged. */
  static constexpr std::chrono::seconds LINGER{1};

  struct Closing {
    std::unique_ptr<Writer> writer;
    Clock::time_point until;
  };

  const std::string name_;
  const size_t maxSize_;
  /** Nothing is opened until the agent has sent a profile that Fast DDS accepts. */
  std::optional<fdds::DomainParticipantQos> profile_;
  std::map<uint32_t, Domain> domains_;
  std::map<uint32_t, std::unique_ptr<Writer>> writers_;
  std::map<uint32_t, Reader> readers_;
  /** The writers whose history is full, and that have samples waiting. */
  std::set<Writer*> blocked_;
  /** The writers that owe the agent a `confirmed` report. */
  std::set<Writer*> confirming_;
  /** The readers in whose history samples may have piled up during a hold. */
  std::set<uint32_t> backlogged_;
  std::list<Closing> closing_;

  int timeoutMs() const {
    if (!backlogged_.empty()) return 0;
    return blocked_.empty() && confirming_.empty() && closing_.empty() ? -1 : RETRY_MS;
  }

  void handle(Command command, uint32_t id, Body body) {
    switch (command) {
      case Command::ping:
        return agent.send(Frame(Report::pong, PROTOCOL_VERSION).text(FASTDDS_VERSION));
      case Command::configure:
        try {
          profile_ = loadProfile(body.text());
        } catch (const std::exception& error) {
          agent.send(Frame(Report::rejected, 0).text(error.what()));
        }
        return;
      case Command::rescan:
        for (auto& [number, domain] : domains_) {
          if (!domain.rescanInterfaces()) return agent.send(Frame(Report::needsRestart, number));
        }
        return;
      case Command::confirm:
        if (const auto found = writers_.find(id); found != writers_.end()) {
          found->second->confirm(body.take<uint32_t>());
          confirming_.insert(found->second.get());
        }
        return;
      case Command::open:
        try {
          return open(id, Spec(body));
        } catch (const std::exception& error) {
          return agent.send(Frame(Report::failed, id).text(error.what()));
        }
      case Command::close:
        return close(id);
      case Command::write:
        if (const auto found = writers_.find(id); found != writers_.end() && !found->second->write(body))
          blocked_.insert(found->second.get());
        return;
      case Command::hold:
        if (const auto found = readers_.find(id); found != readers_.end()) {
          found->second.hold(body.take<uint8_t>());
          backlogged_.insert(id);
        }
        return;
    }
  }

  void open(uint32_t id, const Spec& spec) {
    if (!profile_) throw std::runtime_error("there is no profile for its participant");
    auto& domain = domains_.try_emplace(spec.domain, spec.domain, name_, *profile_).first->second;
    // A writer that lingers would keep the topic at its old type.
    closing_.remove_if([&](const Closing& closing) {
      const auto& topic = *closing.writer->topic;
      return &closing.writer->domain == &domain && topic.get_name() == spec.topic &&
             topic.get_type_name() != spec.type;
    });
    if (spec.writing) writers_.emplace(id, std::make_unique<Writer>(id, domain, spec));
    else readers_.try_emplace(id, id, domain, spec, maxSize_);
  }

  void close(uint32_t id) {
    readers_.erase(id);
    backlogged_.erase(id);
    if (auto found = writers_.extract(id)) {
      blocked_.erase(found.mapped().get());
      confirming_.erase(found.mapped().get());
      closing_.push_back({std::move(found.mapped()), Clock::now() + LINGER});
    }
  }

  void retryPending() {
    for (auto at = blocked_.begin(); at != blocked_.end();)
      at = (*at)->retry() ? blocked_.erase(at) : std::next(at);
    for (auto at = confirming_.begin(); at != confirming_.end();)
      at = (*at)->tryConfirm() ? confirming_.erase(at) : std::next(at);
    for (auto at = backlogged_.begin(); at != backlogged_.end();)
      at = readers_.at(*at).catchUp() ? backlogged_.erase(at) : std::next(at);
    closing_.remove_if([](Closing& closing) {
      if (closing.writer->delivered()) return true;
      if (Clock::now() < closing.until) return false;
      closing.writer->reportUndelivered();
      return true;
    });
  }
};

int main(int count, char** arguments) {
  if (count != 3) {
    std::cerr << "This is started by `xrce agent -m dds`. It was built with Fast DDS " << FASTDDS_VERSION
              << ".\n";
    return 2;
  }
  std::signal(SIGPIPE, SIG_IGN);
  // systemd sends this to the agent and the helper at once. The helper must outlast the agent, so that it can
  // deliver the last samples and then leave the domain in good order.
  std::signal(SIGTERM, SIG_IGN);
  Helper(arguments[1], std::stoul(arguments[2])).run();
}
