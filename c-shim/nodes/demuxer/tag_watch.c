#include "nodes/demuxer/tag_watch.h"
#include "media/sniff.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

enum { LIMIT = PL_MAX_HEADER_MIB << 20, SHORTEST_HEADER = 8, ID3_HEADER = 10 };
enum { ID3_EXTENDED = 0x40, ID3_PACKED_WITH_LENGTH = 0x09 };

/* What a header says. It means nothing until `header` bytes have been seen. */
typedef struct Box {
    int header;
    int64_t size; /* with the header */
    int64_t unpacked; /* the size of what it holds, if that is compressed */
    bool holds_tags, holds_boxes;
} Box;

/* `types` has four letters for each. */
static bool is_one_of(const uint8_t *type, const char *types) {
    while (*types && memcmp(type, types, 4) != 0)
        types += 4;
    return *types;
}

static Box mp4_box(const uint8_t *header) {
    const uint8_t *type = header + 4;
    Box box = {.header = SHORTEST_HEADER, .size = AV_RB32(header) ? AV_RB32(header) : INT64_MAX};
    if (box.size == 1) {
        box = (Box){.header = 16, .size = (int64_t)AV_RB64(header + 8)};
    } else if (is_one_of(type, "cmvd")) {
        box = (Box){.header = 12, .size = box.size, .unpacked = AV_RB32(header + 8)};
    }
    /* libavformat finds tags wherever they are put, even in a sample description. */
    box.holds_tags = is_one_of(type, "udtametailststsd");
    box.holds_boxes = is_one_of(type, "moovcmovtrakmdiaminfstbldinfedtstrefmvexmooftrafwavesinfschiiprp");
    return box;
}

/* The sizes of the outer chunks are often wrong, and libavformat pays them no heed. So only INFO is a level here. */
static Box riff_chunk(const uint8_t *header, bool is_in_info) {
    int64_t size = SHORTEST_HEADER + FFALIGN((int64_t)AV_RL32(header + 4), 2);
    if (is_in_info || !is_one_of(header, "RIFFRF64BW64LIST")) {
        return (Box){.header = SHORTEST_HEADER, .size = size, .holds_tags = is_in_info};
    }
    bool is_info = is_one_of(header + 8, "INFO");
    return (Box){.header = 12, .size = is_info || is_one_of(header + 8, "movi") ? size : 12, .holds_boxes = is_info};
}

static int64_t seven_bits_each(const uint8_t *bytes) {
    return (bytes[0] & 0x7f) << 21 | (bytes[1] & 0x7f) << 14 | (bytes[2] & 0x7f) << 7 | (bytes[3] & 0x7f);
}

/* A frame that is not compressed is read into memory that is still untouched, and input.c refuses that. */
static Box id3_part(TagWatch *watch) {
    const uint8_t *header = watch->header;
    Box box = {.header = ID3_HEADER, .size = INT64_MAX};
    if (watch->depth == 0) {
        /* Many containers embed a tag, so it may begin at any byte. */
        box.holds_boxes = is_one_of(header, "ID3\3ID3\4");
        bool may_be_tag = box.holds_boxes || (watch->seen < 4 && memcmp(header, "ID3", (size_t)watch->seen) == 0);
        if (!may_be_tag) return (Box){.size = 1};
        watch->id3_version = header[3];
        watch->id3_extension = header[5] & ID3_EXTENDED ? watch->next + ID3_HEADER : -1;
        box.size = ID3_HEADER + seven_bits_each(header + 6);
    } else if (watch->next == watch->id3_extension) {
        /* Only from version 4 on does its size count the four bytes that state it. */
        box = (Box){.header = 4, .size = seven_bits_each(header) + (watch->id3_version == 3 ? 4 : 0)};
    } else if (strspn((const char *)header, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") >= 4) {
        box.size = ID3_HEADER + (watch->id3_version == 3 ? (int64_t)AV_RB32(header + 4) : seven_bits_each(header + 4));
        if ((header[9] & ID3_PACKED_WITH_LENGTH) == ID3_PACKED_WITH_LENGTH) box.header += 4;
        uint32_t length = AV_RB32(header + ID3_HEADER);
        box.unpacked = watch->id3_version == 3 || length & 0x80808080 ? length : seven_bits_each(header + ID3_HEADER);
    }
    return box;
}

static Box next_box(TagWatch *watch) {
    watch->has_met_samples |= watch->seen >= SHORTEST_HEADER && is_one_of(watch->header, "data");
    return watch->syntax == TAG_SYNTAX_MP4    ? mp4_box(watch->header)
           : watch->syntax == TAG_SYNTAX_RIFF ? riff_chunk(watch->header, watch->depth > 0)
                                              : id3_part(watch);
}

/* Notes what the demuxer comes back for. The box's header has passed, and `size` is that of its content. */
static void note_box(TagWatch *watch, int64_t size) {
    const uint8_t *header = watch->header;
    if (watch->syntax == TAG_SYNTAX_MP4 && watch->depth > 0 && is_one_of(header + 4, "chapmvex"))
        watch->chapters_at = header[4] == 'c' ? watch->ends[1] : 0;
    bool is_text = watch->syntax == TAG_SYNTAX_ID3 && watch->depth > 0 && header[0] == 'T' && !header[9];
    bool is_new = !watch->text_count || watch->next > watch->texts[watch->text_count - 1].offset;
    if (!is_text || !is_new || size > TAG_WATCH_TEXT || watch->text_count == TAG_WATCH_TEXTS) return;
    TextFrame *frame = &watch->texts[watch->text_count++];
    *frame = (TextFrame){.size = (int)size, .offset = watch->next + ID3_HEADER};
    memcpy(frame->id, header, 4);
}

static void move_to(TagWatch *watch, int64_t next) {
    while (watch->depth > 0 && watch->ends[watch->depth] - next < SHORTEST_HEADER)
        next = watch->ends[watch->depth--];
    watch->next = next;
    watch->seen = 0;
    memset(watch->header, 0, sizeof watch->header);
}

/* Outside a tag, goes on to the next of these bytes that could begin one. */
static void skip_to_id3(TagWatch *watch, int64_t offset, const uint8_t *data, int count) {
    int64_t from = av_clip64(watch->next - offset, 0, count);
    const uint8_t *found = memchr(data + from, 'I', (size_t)(count - from));
    watch->next = offset + (found ? found - data : count);
}

TagWatch tag_watch_new(TagSyntax syntax, int64_t size) {
    if (syntax == TAG_SYNTAX_NONE) return (TagWatch){0};
    /* Only in an MP4 does libavformat cut a claim down to what the file has. */
    return (TagWatch){.syntax = syntax, .ends = {syntax == TAG_SYNTAX_MP4 && size >= 0 ? size : INT64_MAX}};
}

bool tag_watch_finds_excess(TagWatch *watch, int64_t offset, const uint8_t *data, int count) {
    bool is_id3 = watch->syntax == TAG_SYNTAX_ID3;
    bool is_fragment = watch->syntax == TAG_SYNTAX_MP4 && count >= SHORTEST_HEADER && is_one_of(data + 4, "moof");
    bool has_left_tag = offset != watch->reached && (watch->depth == 0 || offset >= watch->ends[1]);
    watch->reached = offset + count;
    if (is_fragment || (is_id3 && has_left_tag)) {
        watch->depth = 0; /* a seek may have led here */
        move_to(watch, offset);
    }
    while (watch->next < watch->ends[watch->depth]) {
        if (is_id3 && watch->depth == 0 && watch->seen == 0) skip_to_id3(watch, offset, data, count);
        Box box = next_box(watch);
        int64_t room = watch->ends[watch->depth] - watch->next;
        if (watch->seen < box.header && box.header <= room) {
            int64_t index = watch->next - offset;
            if (index < -watch->seen || index >= count - watch->seen) break;
            watch->header[watch->seen] = data[index + watch->seen];
            watch->seen++;
            continue;
        }
        /* One that is too small for its own header ends the box around it. */
        if (FFMIN(box.size, room) < box.header) box = (Box){.size = room};
        int64_t size = FFMIN(box.size, room);
        if (box.unpacked > LIMIT || (box.holds_tags && size > LIMIT)) return true;
        note_box(watch, size - box.header);
        bool enters = box.holds_boxes && watch->depth + 1 < TAG_WATCH_DEPTH;
        if (enters) watch->ends[++watch->depth] = watch->next + size;
        move_to(watch, watch->next + (enters ? box.header : size));
    }
    return false;
}
