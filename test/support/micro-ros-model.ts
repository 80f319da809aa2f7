/**
 * A model of micro-ROS, written from the sources of rmw_microxrcedds and rclc for Humble. It adds to the
 * model of the C client what makes micro-ROS lose samples and miss statuses: it reads a message only while
 * the application waits for something, and it reads the whole message before the application runs again.
 */
import { CreationMode } from "@xrce/protocol";
import { binary, id, keepLast, StockClient, UNLIMITED } from "./stock-client.ts";

/** The default for creating, destroying and publishing reliably. */
export const TIMEOUT_MS = 1000;
const DEPTH = 10;
const NODE = id.participant(0);

export class MicroRosModel {
  /** Samples that were acknowledged, and then found no slot. */
  discarded = 0;
  /** How often it has waited for a status or an acknowledgement in vain. */
  timeouts = 0;
  #client;
  #slots;
  /** The samples of all subscriptions that the executor has yet to take, oldest first. */
  #pool = [];
  /** Messages that the transport holds until the application next waits. */
  #unread = [];
  #onArrival;
  #subscriptions = new Map();
  #lastNumber = 0;

  /** `slots` is RMW_UXRCE_MAX_HISTORY. */
  constructor(link, slots) {
    this.#slots = slots;
    this.#client = new StockClient(link, { history: 4 });
  }

  static async start(link, { slots }) {
    const board = new MicroRosModel(link, slots);
    await board.#client.createSession();
    link.onMessage = (message) => {
      board.#unread.push(message);
      board.#onArrival?.();
    };
    await board.#create(NODE, binary(0, { form: "participant", name: "board" }));
    return board;
  }

  /** The messages that it has read, in order. */
  get messages() {
    return this.#client.messages;
  }

  createPublisher(name) {
    return this.#createEndpoint(name, id.publisher, id.datawriter);
  }

  async createSubscription(name, callback) {
    const subscription = await this.#createEndpoint(name, id.subscriber, id.datareader);
    this.#subscriptions.set(subscription.endpoint, callback);
    this.#client.read(subscription.endpoint, UNLIMITED);
    return subscription;
  }

  /** A reliable publish reads messages until it is acknowledged. Samples among them go into the pool. */
  publish({ endpoint }, data) {
    this.#client.write(endpoint, data);
    return this.#await(() => this.#client.backlog === 0);
  }

  /**
   * One turn of the executor. `rmw_wait` reads until a message has brought data, even if the pool already
   * holds some. Then each subscription takes at most one sample.
   */
  async spinSome(timeout) {
    await this.#readUntil((said) => said.some(({ type }) => type === "DATA"), timeout);
    const ready = [...this.#subscriptions].filter(([endpoint]) => this.#oldestOf(endpoint) >= 0);
    for (const [endpoint, callback] of ready) await callback(this.#take(endpoint).data);
  }

  async spinFor(duration, timeout = 100) {
    for (const end = performance.now() + duration; performance.now() < end;) await this.spinSome(timeout);
  }

  /** Resolves with whether every status came, as do the other ways to destroy. */
  async destroyPublisher({ topic, endpoint, group }) {
    const topicGone = await this.#delete(topic);
    return (await this.#delete(endpoint, group)) && topicGone;
  }

  async destroySubscription(subscription) {
    const { endpoint } = subscription;
    const cancelled = await this.#awaitStatus(
      this.#client.read(endpoint, { ...UNLIMITED, maxSamples: 0 }, 0),
    );
    this.#subscriptions.delete(endpoint);
    return (await this.destroyPublisher(subscription)) && cancelled;
  }

  destroyNode() {
    return this.#delete(NODE);
  }

  async #createEndpoint(name, groupId, endpointId) {
    const number = ++this.#lastNumber;
    const [topic, group, endpoint] = [id.topic(number), groupId(number), endpointId(number)];
    await this.#create(topic, binary(NODE, { form: "topic", name, typeName: "std_msgs::msg::dds_::Int32_" }));
    await this.#create(group, binary(NODE, { form: "group" }));
    await this.#create(endpoint, binary(group, { form: "endpoint", topic, qos: keepLast(DEPTH) }));
    return { topic, group, endpoint };
  }

  async #create(objectId, representation) {
    const mode = CreationMode.reuse | CreationMode.replace;
    const [requestId] = this.#client.send([{ type: "CREATE", objectId, mode, representation }]);
    if (!(await this.#awaitStatus(requestId))) throw new Error(`object ${objectId} was not created`);
  }

  /** The requests share a message, but their statuses are awaited one after the other. */
  async #delete(...objectIds) {
    const requests = objectIds.map((objectId) => ({ type: "DELETE", objectId, callOnly: false }));
    let granted = true;
    for (const requestId of this.#client.send(requests))
      granted = (await this.#awaitStatus(requestId)) && granted;
    return granted;
  }

  /** A status that is read while another is awaited is forgotten. */
  async #awaitStatus(requestId) {
    let answer;
    await this.#await(
      (said) => (answer = said.find((item) => item.type === "STATUS" && item.requestId === requestId)),
    );
    return answer?.status <= 1;
  }

  async #await(isDone) {
    const done = await this.#readUntil(isDone, TIMEOUT_MS);
    if (!done) this.timeouts++;
    return done;
  }

  /** Reads one message after another, and asks `isDone` about the submessages that each delivers. */
  async #readUntil(isDone, timeout) {
    const deadline = performance.now() + timeout;
    while (this.#unread.length > 0 || (await this.#arrival(deadline))) {
      const { received } = this.#client;
      const seen = received.length;
      this.#client.handle(this.#unread.shift());
      const said = received.slice(seen);
      for (const submessage of said) if (submessage.type === "DATA") this.#store(submessage);
      if (isDone(said)) return true;
    }
    return false;
  }

  #arrival(deadline) {
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(false), deadline - performance.now());
      this.#onArrival = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }

  /** A subscription's depth is more than any usual pool holds, so the pool is the only limit. */
  #store(sample) {
    if (!this.#subscriptions.has(sample.objectId)) return;
    if (this.#pool.length < this.#slots) this.#pool.push(sample);
    else this.discarded++;
  }

  #oldestOf(endpoint) {
    return this.#pool.findIndex(({ objectId }) => objectId === endpoint);
  }

  #take(endpoint) {
    return this.#pool.splice(this.#oldestOf(endpoint), 1)[0];
  }
}
