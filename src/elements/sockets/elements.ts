export const SOCKET_ELEMENTS = {};
