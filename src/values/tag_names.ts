/** Which of FFmpeg's metadata keys is which of GStreamer's tags. */

interface Tag {
  /** In lower case. The first is the one to write. */
  readonly keys: readonly string[];
  readonly numeric: boolean;
  /** What follows the number when it is written. */
  readonly unit?: string;
}

const text = (...keys: string[]): Tag => ({ keys, numeric: false });
const number = (...keys: string[]): Tag => ({ keys, numeric: true });
const decibels = (key: string): Tag => ({ ...number(key), unit: " dB" });

/** The tags, by GStreamer's name. */
export const TAGS: ReadonlyMap<string, Tag> = new Map(Object.entries({
  "title": text("title", "streamtitle"),
  "title-sortname": text("title-sort", "titlesort", "sort_name"),
  "artist": text("artist", "author"),
  "artist-sortname": text("artist-sort", "artistsort", "sort_artist"),
  "album": text("album"),
  "album-sortname": text("album-sort", "albumsort", "sort_album"),
  "album-artist": text("album_artist", "albumartist", "album artist"),
  "album-artist-sortname": text("sort_album_artist", "albumartistsort", "tso2"),
  "composer": text("composer"),
  "conductor": text("conductor"),
  "performer": text("performer"),
  "genre": text("genre", "icy-genre"),
  "comment": text("comment"),
  "description": text("description", "icy-description"),
  "keywords": text("keywords"),
  "grouping": text("grouping"),
  "lyrics": text("lyrics", "unsyncedlyrics"),
  "copyright": text("copyright"),
  "license": text("license"),
  "publisher": text("publisher"),
  "organization": text("organization", "icy-name"),
  "homepage": text("homepage", "icy-url"),
  "contact": text("contact"),
  "isrc": text("isrc", "tsrc"),
  "encoder": text("encoder"),
  "encoded-by": text("encoded_by", "encoded-by"),
  "datetime": text("date", "year", "date_released", "date_recorded", "creation_time"),
  "language-code": text("language"),
  "show-name": text("show"),
  "show-season-number": number("season_number"),
  "show-episode-number": number("episode_sort"),
  "track-number": number("track", "tracknumber", "part_number"),
  "track-count": number("tracktotal", "totaltracks", "total_parts"),
  "album-disc-number": number("disc", "discnumber"),
  "album-disc-count": number("disctotal", "totaldiscs"),
  "beats-per-minute": number("bpm", "tbpm", "tmpo"),
  "replaygain-track-gain": decibels("replaygain_track_gain"),
  "replaygain-track-peak": number("replaygain_track_peak"),
  "replaygain-album-gain": decibels("replaygain_album_gain"),
  "replaygain-album-peak": number("replaygain_album_peak"),
  "replaygain-reference-level": decibels("replaygain_reference_loudness"),
  "musicbrainz-trackid": text("musicbrainz_trackid"),
  "musicbrainz-artistid": text("musicbrainz_artistid", "musicbrainz artist id"),
  "musicbrainz-albumid": text("musicbrainz_albumid", "musicbrainz album id"),
  "musicbrainz-albumartistid": text("musicbrainz_albumartistid", "musicbrainz album artist id"),
  "geo-location-horizontal-error": number("com.apple.quicktime.location.accuracy.horizontal"),
  "audio-codec": text("audio-codec"),
  "video-codec": text("video-codec"),
  "subtitle-codec": text("subtitle-codec"),
  "container-format": text("container-format"),
  "bitrate": number("bitrate"),
}));

/** GStreamer's name for each key. */
export const TAG_BY_KEY: ReadonlyMap<string, string> = new Map(
  [...TAGS].flatMap(([name, { keys }]) => keys.map((key) => [key, name] as const)),
);

/** Tags that may be written as "3/12", and the tag that the second number belongs to. */
export const COUNTED_TAGS: ReadonlyMap<string, string> = new Map([
  ["track-number", "track-count"],
  ["album-disc-number", "album-disc-count"],
]);

/** Tags that may have several values, with semicolons between them, and the tag that then lists those. */
export const LISTED_TAGS: ReadonlyMap<string, string> = new Map(
  ["artist", "album-artist", "composer", "performer", "genre"].map((name) => [name, `${name}s`]),
);

/** Keys that may hold a place. */
export const LOCATION_KEY = /^(?:location(?:-[a-z]{3})?|com\.apple\.quicktime\.location\.iso6709)$/;

/** Keys that describe the container's own workings, and nothing of the content. */
export const BOOKKEEPING: RegExp = new RegExp(
  `^(?:${
    [
      "major_brand|minor_version|compatible_brands|handler_name|vendor_id|itunsmpb|itunnorm|id3v2_priv\\..*",
      "(?:duration|bps|number_of_frames|number_of_bytes|_statistics_\\w+)(?:-[a-z]{3})?",
      "(?:chapter|track)/\\w+",
      "alpha_mode|rotate|variant_bitrate|tlen|wmfsdkversion|wmfsdkneeded|isvbr|deviceconformancetemplate",
    ].join("|")
  })$`,
  "s",
);
