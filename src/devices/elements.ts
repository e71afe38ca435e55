export const DEVICE_ELEMENTS = {};
