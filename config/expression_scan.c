#include "config/expression_tree.h"

#include "common/text.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

size_t scan_offset(const struct scanner *scanner)
{
    return scanner->at - scanner->text;
}

void scan_refuse(struct scanner *scanner, size_t offset, const char *format, ...)
{
    if (scanner->failed)
        return;
    char message[sizeof scanner->fault->message];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    fault_set(scanner->fault, FAULT_INVALID_ARGUMENT, NULL, "column %zu: %s",
              scanner->indent + text_length(scanner->text, offset) + 1, message);
    scanner->failed = true;
    scanner->at += strlen(scanner->at);
}

static bool in_word(char c)
{
    return (uint8_t)c < 0x80 && (isalnum((uint8_t)c) || c == '_');
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (in_word(text[length]))
        length++;
    return length;
}

void scan_refuse_next(struct scanner *scanner, const char *wanted)
{
    static const char *const other_languages[][2] = {
        {"&&", "write \"and\""},
        {"||", "write \"or\""},
        {"=", "write == to compare"},
        {"!", "write \"not\""},
        {"?", "write \"a if condition else b\""},
        {"{", "a field's name needs no braces here"},
    };
    const char *at = scanner->at, *end = at + word_length(at), *hint = "";
    if (!*at) {
        scan_refuse(scanner, scan_offset(scanner), "expected %s, but the expression ends", wanted);
        return;
    }
    if (end == at)
        text_next(&end, at + strlen(at));
    for (size_t i = 0; i < COUNT(other_languages); i++)
        if (strncmp(at, other_languages[i][0], strlen(other_languages[i][0])) == 0)
            hint = other_languages[i][1];
    scan_refuse(scanner, scan_offset(scanner), "expected %s, not \"%.*s\"%s%s", wanted,
                (int)(end - at), at, *hint ? "; " : "", hint);
}

static void advance(struct scanner *scanner, size_t size)
{
    scanner->at += size;
    scanner->at += strspn(scanner->at, " \t\r\n");
}

bool scan_take(struct scanner *scanner, const char *token)
{
    size_t size = strlen(token);
    if (strncmp(scanner->at, token, size) != 0 || (in_word(*token) && in_word(scanner->at[size])))
        return false;
    advance(scanner, size);
    return true;
}

void scan_expect(struct scanner *scanner, const char *token)
{
    char quoted[16];
    snprintf(quoted, sizeof quoted, "\"%s\"", token);
    if (!scan_take(scanner, token))
        scan_refuse_next(scanner, quoted);
}

bool scan_number(struct scanner *scanner, double *number)
{
    const char *at = scanner->at;
    if (!isdigit((uint8_t)at[*at == '.']))
        return false;
    char *end;
    size_t offset = scan_offset(scanner);
    *number = strtod(at, &end);
    advance(scanner, end - at);
    if (in_word(*end))
        scan_refuse(scanner, offset, "this is no number; for such a name write field('%.*s')",
                    (int)(end - at + word_length(end)), at);
    else if (!isfinite(*number))
        scan_refuse(scanner, offset, "this number is too large");
    return true;
}

char *scan_name(struct scanner *scanner)
{
    size_t length = word_length(scanner->at);
    char *name = length ? xmemdup(scanner->at, length) : NULL;
    advance(scanner, length);
    return name;
}

char *scan_quoted(struct scanner *scanner)
{
    const char *at = scanner->at;
    if (*at != '\'' && *at != '"')
        return NULL;
    AUTO_BUF struct buf text = {0};
    for (at++; *at && *at != *scanner->at; at++) {
        bool escaped = *at == '\\' && at[1] && strchr("\\'\"n", at[1]);
        at += escaped;
        buf_add_byte(&text, escaped && *at == 'n' ? '\n' : *at);
    }
    if (*at)
        advance(scanner, at + 1 - scanner->at);
    else
        scan_refuse(scanner, scan_offset(scanner), "this quotation mark has no partner");
    return xstrdup(buf_text(&text));
}
