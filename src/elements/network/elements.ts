export const NETWORK_ELEMENTS = {};
