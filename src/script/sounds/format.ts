/** What the sampler takes and gives. */
export const BOARD_FORMAT = { media: "audio", samples: "F32LE", rate: 48_000, channels: 2 } as const;
