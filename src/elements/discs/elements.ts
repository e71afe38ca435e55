export const DISC_ELEMENTS = {};
