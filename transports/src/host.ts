// What only the agent needs. It is apart so that a client's types need neither Node's nor serialport's.

export { openSerialPort, type SerialPort } from "./serial/port.ts";
export { isStaleSocket, socketsIn } from "./unix.ts";
export { listenHttp } from "./ws/listener.ts";
