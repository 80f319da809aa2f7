/** Every function that the manual of eProsima's C client lists. */
import { Session } from "@xrce/client";
import { expect } from "chai";

const ON_A_SESSION = `
  uxr_set_status_callback uxr_set_topic_callback uxr_set_time_callback uxr_set_request_callback
  uxr_set_reply_callback uxr_create_session uxr_create_session_retries uxr_delete_session
  uxr_delete_session_retries uxr_create_output_best_effort_stream uxr_create_output_reliable_stream
  uxr_create_input_best_effort_stream uxr_create_input_reliable_stream uxr_flash_output_streams
  uxr_run_session_time uxr_run_session_timeout uxr_run_session_until_timeout
  uxr_run_session_until_confirm_delivery uxr_run_session_until_all_status uxr_run_session_until_one_status
  uxr_run_session_until_data uxr_sync_session uxr_epoch_millis uxr_epoch_nanos
  uxr_buffer_create_participant_xml uxr_buffer_create_topic_xml uxr_buffer_create_publisher_xml
  uxr_buffer_create_subscriber_xml uxr_buffer_create_datawriter_xml uxr_buffer_create_datareader_xml
  uxr_buffer_create_requester_xml uxr_buffer_create_replier_xml uxr_buffer_create_participant_ref
  uxr_buffer_create_topic_ref uxr_buffer_create_datawriter_ref uxr_buffer_create_datareader_ref
  uxr_buffer_create_requester_ref uxr_buffer_create_replier_ref uxr_buffer_create_participant_bin
  uxr_buffer_create_topic_bin uxr_buffer_create_publisher_bin uxr_buffer_create_subscriber_bin
  uxr_buffer_create_datawriter_bin uxr_buffer_create_datareader_bin uxr_buffer_create_requester_bin
  uxr_buffer_create_replier_bin uxr_buffer_delete_entity uxr_buffer_request_data uxr_buffer_cancel_data
  uxr_prepare_output_stream uxr_buffer_request uxr_buffer_reply uxr_buffer_topic
  uxr_prepare_output_stream_fragmented uxr_ping_agent_session`;

const WITHOUT_A_SESSION = `
  uxr_init_session uxr_discovery_agents_default uxr_discovery_agents uxr_stream_id uxr_stream_id_from_raw
  uxr_object_id uxr_ping_agent uxr_ping_agent_attempts uxr_init_udp_transport uxr_init_tcp_transport
  uxr_init_serial_transport uxr_init_can_transport uxr_init_custom_transport
  uxr_set_custom_transport_callbacks uxr_close_udp_transport uxr_close_tcp_transport
  uxr_close_serial_transport uxr_close_can_transport uxr_close_custom_transport`;

const camelCase = (name) => name.replace("uxr_", "").replace(/_(.)/g, (_, letter) => letter.toUpperCase());
const missingFrom = (owner, names) =>
  names
    .trim()
    .split(/\s+/)
    .filter((name) => typeof owner[camelCase(name)] !== "function");

describe("Session has", () => {
  it("a method for each uxr function that takes a session", () => {
    expect(missingFrom(Session.prototype, ON_A_SESSION)).to.deep.equal([]);
  });

  it("a static method for each of the others", () => {
    expect(missingFrom(Session, WITHOUT_A_SESSION)).to.deep.equal([]);
  });
});
