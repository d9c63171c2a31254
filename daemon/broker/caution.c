#include "daemon/broker/caution.h"

#include "common/memory.h"
#include "daemon/loop.h"

#include <string.h>
#include <sys/param.h>

enum {
    CAREFUL_FROM = 2, /* losses */
    FIRST_BAR_MS = 60 * 1000,
    LONGEST_BAR_MS = 60 * 60 * 1000,
    MOST_BARS = 256,
    LEAST_SIZE_LIMIT = 1024, /* that a broker is believed to have */
};

static void dismiss(struct suspect *suspect)
{
    free(suspect->name);
    *suspect = (struct suspect){0};
}

static bool same(const struct suspect *suspect, const char *name, size_t size)
{
    return suspect->name && !strcmp(suspect->name, name) && !suspect->size == !size;
}

void caution_clear(struct caution *caution)
{
    dismiss(&caution->alone);
    dismiss(&caution->accused);
    for (size_t i = 0; i < caution->bar_count; i++)
        dismiss(&caution->bars[i].what);
    free(caution->bars);
    *caution = (struct caution){.freed = caution->freed, .context = caution->context};
}

bool caution_allows(const struct caution *caution)
{
    return !caution->busy_since;
}

void caution_begin(struct caution *caution, const char *name, size_t size)
{
    if (!caution->careful)
        return;
    caution->busy_since = clock_ms();
    caution->alone = (struct suspect){xstrdup(name), size};
}

void caution_end(struct caution *caution)
{
    const struct suspect *alone = &caution->alone;
    if (!caution->busy_since)
        return;
    if (alone->name && same(&caution->accused, alone->name, alone->size) &&
        alone->size >= caution->accused.size)
        dismiss(&caution->accused);
    caution->largest_taken = MAX(caution->largest_taken, alone->size);
    bool published = alone->size;
    dismiss(&caution->alone);
    caution->busy_since = 0;
    caution->freed(caution->context, published);
}

/* The suspect's own, else a new one, else the one that lapses first. */
static struct bar *bar_for(struct caution *caution, const struct suspect *suspect)
{
    struct bar *soonest = caution->bars;
    for (size_t i = 0; i < caution->bar_count; i++) {
        if (same(&caution->bars[i].what, suspect->name, suspect->size))
            return &caution->bars[i];
        if (caution->bars[i].until < soonest->until)
            soonest = &caution->bars[i];
    }
    if (caution->bar_count == MOST_BARS)
        return soonest;
    caution->bars = xrealloc(caution->bars, ++caution->bar_count * sizeof *caution->bars);
    caution->bars[caution->bar_count - 1] = (struct bar){0};
    return &caution->bars[caution->bar_count - 1];
}

enum verdict caution_judge_loss(struct caution *caution)
{
    enum verdict verdict =
        caution->careful && !caution->busy_since ? VERDICT_INNOCENT : VERDICT_OPEN;
    struct suspect suspect = caution->alone;
    caution->alone = (struct suspect){0};
    caution->busy_since = 0;
    caution->careful = ++caution->losses >= CAREFUL_FROM;
    if (!suspect.name)
        return verdict;
    bool again = same(&caution->accused, suspect.name, suspect.size);
    dismiss(&caution->accused);
    if (!again) {
        caution->accused = suspect;
        return VERDICT_OPEN;
    }
    struct bar *bar = bar_for(caution, &suspect);
    dismiss(&bar->what);
    bar->what = suspect;
    bar->length_ms = MIN(MAX(bar->length_ms * 4, FIRST_BAR_MS), LONGEST_BAR_MS);
    bar->until = clock_ms() + bar->length_ms;
    return VERDICT_BARRED;
}

void caution_relax(struct caution *caution)
{
    caution->losses = 0;
    caution->careful = false;
    dismiss(&caution->accused);
    dismiss(&caution->alone);
    caution_end(caution);
}

/* Two topics that were barred with packets larger than any taken point to a limit on size, which
 * need not be found again for each of a thousand displays. */
bool caution_bars(const struct caution *caution, const char *name, size_t size)
{
    unsigned oversized = 0;
    for (size_t i = 0; i < caution->bar_count; i++) {
        const struct bar *bar = &caution->bars[i];
        if (size < bar->what.size || clock_ms() >= bar->until)
            continue;
        oversized += bar->what.size > MAX(caution->largest_taken, LEAST_SIZE_LIMIT);
        if (oversized == 2 || same(&bar->what, name, size))
            return true;
    }
    return false;
}
