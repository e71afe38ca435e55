/** The place where a phone recorded, which it writes as ISO 6709 text: "+48.8577+002.2950+035.000/". */

const PLACE =
  /^([+-]\d{2}(?:\d\d){0,2}(?:\.\d+)?)([+-]\d{3}(?:\d\d){0,2}(?:\.\d+)?)([+-]?\d+(?:\.\d+)?)?(?:CRS[^/]*)?(?:\/(.*))?$/s;

/** The degrees take `digits` digits. Minutes and seconds may follow, and the fraction belongs to the last of them. */
function toDegrees(angle: string, digits: number): number {
  const parts = new RegExp(`^.(\\d{${digits}}(?:\\.\\d+)?)(\\d\\d(?:\\.\\d+)?)?(.+)?$`).exec(angle)!;
  const [degrees, minutes, seconds] = parts.slice(1).map((part) => Number(part ?? 0));
  return (angle[0] === "-" ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

/** GStreamer's tags for a place, or undefined if the text is none. */
export function parseLocation(text: string): Record<string, number | string> | undefined {
  const [, north, east, elevation, name] = PLACE.exec(text) ?? [];
  if (!north) return undefined;
  const [latitude, longitude] = [toDegrees(north, 2), toDegrees(east, 3)];
  if (Math.abs(latitude) > 90 || Math.abs(longitude) > 180) return undefined;
  return {
    "geo-location-latitude": latitude,
    "geo-location-longitude": longitude,
    ...elevation && { "geo-location-elevation": Number(elevation) },
    ...name && { "geo-location-name": name },
  };
}

/** The tags that {@link formatLocation} writes. */
export const LOCATION_TAGS: readonly string[] = ["latitude", "longitude", "elevation", "name"]
  .map((part) => `geo-location-${part}`);

/** Undefined unless the tags have both a latitude and a longitude. */
export function formatLocation(tags: Readonly<Record<string, unknown>>): string | undefined {
  const [latitude, longitude, elevation, name = ""] = LOCATION_TAGS.map((tag) => tags[tag]);
  if (typeof latitude !== "number" || typeof longitude !== "number") return undefined;
  const signed = (value: number, digits: number, decimals: number) =>
    (value < 0 ? "-" : "+") + Math.abs(value).toFixed(decimals).padStart(digits + 1 + decimals, "0");
  const height = typeof elevation === "number" ? signed(elevation, 1, 3) : "";
  return `${signed(latitude, 2, 6)}${signed(longitude, 3, 6)}${height}/${name}`;
}
