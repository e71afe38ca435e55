import { gdpdepay, gdppay } from "./gdp.ts";
import { multifdsink, tcpserversink } from "./servers.ts";
import { tcpclientsink, udpsink } from "./sinks.ts";
import { tcpclientsrc, tcpserversrc, udpsrc } from "./sources.ts";

export const SOCKET_ELEMENTS = {
  gdpdepay,
  gdppay,
  multifdsink,
  tcpclientsink,
  tcpclientsrc,
  tcpserversink,
  tcpserversrc,
  udpsink,
  udpsrc,
};
