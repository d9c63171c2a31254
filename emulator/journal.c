#include "emulator/journal.h"

enum { CAPACITY = 2048 };

void journal_add(struct journal *journal, json_t *entry)
{
    if (!journal->entries)
        journal->entries = must(calloc(CAPACITY, sizeof(json_t *)));
    json_object_set_new(entry, "seq", json_integer((json_int_t)journal->next));
    json_object_set_new(entry, "time", json_real((double)now_ns() / NS_PER_SECOND));
    json_t **slot = &journal->entries[journal->next++ % CAPACITY];
    json_decref(*slot);
    *slot = entry;
}

json_t *journal_read(const struct journal *journal, uint64_t since)
{
    json_t *entries = json_array();
    uint64_t oldest = journal->next - MIN(journal->next, CAPACITY);
    for (uint64_t seq = MAX(since, oldest); seq < journal->next; seq++)
        json_array_append(entries, journal->entries[seq % CAPACITY]);
    return json_pack("{so sI}", "entries", entries, "next", (json_int_t)journal->next);
}

void journal_clear(struct journal *journal)
{
    for (size_t i = 0; i < MIN(journal->next, CAPACITY); i++)
        json_decref(journal->entries[i]);
    free(journal->entries);
    *journal = (struct journal){0};
}
