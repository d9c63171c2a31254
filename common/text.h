/* People's text on its way to and from a display. Text inside the program is UTF-8. */
#pragma once

#include "common/buf.h"

/* Whether iconv knows `encoding`, and it keeps ASCII as it is. */
bool text_encoding_usable(const char *encoding);

/* Appends `text` in `encoding`, transliterated where it must be, with '?' as the last resort.
 * No control character comes out but '\n', which stands for every kind of line break. */
void text_encode(struct buf *out, const char *encoding, const char *text, size_t size);

/* A new JSON string from a display's bytes; those that mean nothing in `encoding` become '?'. */
json_t *text_decode(const char *encoding, const uint8_t *bytes, size_t size);

/* Returns the character at `*text`, which must be before `end`, and steps over it. A byte that is
 * not UTF-8 gives TEXT_INVALID. */
uint32_t text_next(const char **text, const char *end);
enum { TEXT_INVALID = 0x110000 };

/* Counts characters. */
size_t text_length(const char *text, size_t size);

bool text_valid(const char *text, size_t size);

/* Replaces what is not UTF-8, such as a character that truncation cut in half, with '?'. */
void text_repair(char *text);

/* For displays of fixed-width cells: takes the next line of at most `columns` (1 or more) bytes off
 * encoded, single-byte text, breaking at '\n' or else at a space where it can. Returns the length
 * of the line at the old `*text`. */
size_t text_next_line(const uint8_t **text, const uint8_t *end, size_t columns);

/* A new C string of the text, with any NUL in it left out rather than ending it. */
char *text_without_nul(const char *text, size_t size);
