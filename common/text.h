/* People's text on its way to and from a display. Text inside the program is UTF-8. A character is
 * what a reader takes for one, and may be several code points. */
#pragma once

#include "common/buf.h"

/* text.c */

/* Returns the code point at `*text`, which must be before `end`, and steps over it. A byte that is
 * not UTF-8 gives TEXT_INVALID. */
uint32_t text_next(const char **text, const char *end);
enum { TEXT_INVALID = 0x110000 };

/* Counts code points. */
size_t text_length(const char *text, size_t size);

bool text_valid(const char *text, size_t size);

/* Whether it is all printable ASCII, which every display takes as it is. */
bool text_is_plain(const char *text, size_t size);

/* Replaces what is not UTF-8, such as a character that truncation cut in half, with '?'. */
void text_repair(char *text);

/* A new C string of the text, with any NUL in it left out rather than ending it. */
char *text_without_nul(const char *text, size_t size);

/* A new string of an ASCII name as people would write it: "home_name" gives "Home name". */
char *text_heading(const char *name);

/* text_unicode.c */

/* A line may break before any ideograph. */
enum text_kind { TEXT_OTHER, TEXT_DIGIT, TEXT_LETTER, TEXT_IDEOGRAPH };
enum text_kind text_kind(uint32_t code);

/* The end of the character at `text`, which must be before `end`. */
const char *text_skip_character(const char *text, const char *end);

/* Counts those that can be seen. */
size_t text_count_characters(const char *text, size_t size);

void text_add_code(struct buf *out, uint32_t code);
uint32_t text_without_accent(uint32_t code);

/* Appends `text` with its accents composed. No control character comes out but '\n', which stands
 * for every kind of line break. */
void text_tidy(struct buf *out, const char *text, size_t size);

/* Appends what a font without shaping can show of one character: nothing that is invisible, and of
 * an emoji only its first picture. */
void text_add_visible(struct buf *out, const char *character, size_t size);

/* text_encoding.c */

/* Whether iconv knows `encoding`, and it keeps ASCII as it is. */
bool text_encoding_usable(const char *encoding);
bool text_encoding_is_utf8(const char *encoding);

/* Appends `text`, tidied, in `encoding`: transliterated where it must be, with one '?' for a
 * character as the last resort. */
void text_encode(struct buf *out, const char *encoding, const char *text, size_t size);

struct spelling {
    bool lost;      /* more was changed than the form of a sign, as of a dash or a currency */
    int most_bytes; /* that a code point takes in the encoding */
};

/* Appends the same characters as text_encode(), but in UTF-8. An `alphabet` of NULL has them all.
 */
struct spelling text_spell(struct buf *out, const char *alphabet, const char *text, size_t size);

/* A new JSON string from a display's bytes; those that mean nothing in `encoding` become '?'. */
json_t *text_decode(const char *encoding, const uint8_t *bytes, size_t size);

/* text_order.c */

/* That of the first letter. */
enum text_direction { TEXT_ALL_LEFT_TO_RIGHT, TEXT_LEFT_TO_RIGHT, TEXT_RIGHT_TO_LEFT };
enum text_direction text_direction(const char *text, size_t size);

/* One line by Unicode's bidirectional algorithm. */
struct text_order {
    int count;
    uint32_t *codes;  /* as they are read */
    int8_t *levels;   /* of each code; the odd ones run from right to left */
    int *places;      /* in `codes`, from left to right */
    uint32_t *shaped; /* for each place: mirrored, and in Arabic's joined forms */
};

void text_order_line(struct text_order *order, const char *text, size_t size, bool right_to_left);
void text_order_free(struct text_order *order);
#define AUTO_TEXT_ORDER __attribute__((cleanup(text_order_free)))

/* Appends one line as it stands from left to right. `joined` asks for Arabic's joined forms. */
void text_reorder(struct buf *out, const char *text, size_t size, bool right_to_left, bool joined);
