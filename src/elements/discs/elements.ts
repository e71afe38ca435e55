import { cdiocddasrc, cdparanoiasrc } from "./cd_source.ts";
import { dvdreadsrc } from "./dvd_source.ts";

export const DISC_ELEMENTS = { cdparanoiasrc, cdiocddasrc, dvdreadsrc };
