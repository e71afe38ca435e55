export const SUBTITLE_ELEMENTS = {};
