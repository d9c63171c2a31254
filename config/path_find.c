/* Only the last match counts, so lists are searched from their end, and the first find is it. */
#include "config/path_tree.h"

#include "common/buf.h"
#include "common/json_loose.h"

#include <string.h>
#include <sys/param.h>

/* Work is counted in values looked at. Each path has some of its own, so that a cheap one never
 * fails because of what others have spent. */
enum { SHARED_WORK = 2000000, OWN_WORK = 200, LISTING_WORK = 16, BYTES_PER_WORK = 64 };

/* The children of a list or object, ordered by the hash of the members that a filter compares with
 * constants, and then as they stand. A thousand filters by id share one, and bisect it. */
struct listing {
    bool damaged; /* some child could not be placed */
    size_t count;
    struct entry {
        uint64_t hash;
        size_t position;
        json_t *child;
    } entries[];
};

struct walk {
    struct path_search *search;
    size_t work_limit;
    const struct path_match *beside;
    struct path_match *match; /* NULL within a filter */
    enum path_miss miss;
};

static json_t *follow(struct walk *walk, const struct path *path, size_t depth, json_t *node);

static json_t *note_miss(struct walk *walk, enum path_miss miss)
{
    walk->miss = MAX(walk->miss, miss);
    return NULL;
}

static bool spend(struct walk *walk, size_t work)
{
    if (walk->search->work >= walk->work_limit)
        return note_miss(walk, PATH_TOO_COSTLY);
    walk->search->work += work;
    return true;
}

static json_t *evaluate(struct walk *walk, const struct operand *operand, json_t *current)
{
    const struct path *path = operand->path;
    if (!path)
        return operand->literal;
    json_t *value = follow(walk, path, 0, path->relative ? current : walk->search->document);
    return value == json_unreadable() || value == json_cut() ? note_miss(walk, PATH_DAMAGED)
                                                             : value;
}

/* Whether both are numbers or both strings; `order` is then as strcmp() gives it. */
static bool compare(struct walk *walk, const json_t *a, const json_t *b, int *order)
{
    if (json_is_string(a) && json_is_string(b)) {
        size_t a_size = json_string_length(a), b_size = json_string_length(b);
        if (!spend(walk, MIN(a_size, b_size) / BYTES_PER_WORK))
            return false;
        *order = memcmp(json_string_value(a), json_string_value(b), MIN(a_size, b_size));
        *order = *order ? *order : (a_size > b_size) - (a_size < b_size);
        return true;
    }
    if (json_is_integer(a) && json_is_integer(b))
        *order = (json_integer_value(a) > json_integer_value(b)) -
                 (json_integer_value(a) < json_integer_value(b));
    else
        *order = (json_number_value(a) > json_number_value(b)) -
                 (json_number_value(a) < json_number_value(b));
    return json_is_number(a) && json_is_number(b);
}

/* Unlike json_equal(), 1 is 1.0, and nothing equals nothing. */
static bool equal(struct walk *walk, json_t *a, json_t *b)
{
    int order;
    if (a == b || !a || !b || !spend(walk, 1))
        return a == b;
    if (compare(walk, a, b, &order))
        return order == 0;
    size_t i;
    const char *key;
    json_t *member;
    json_array_foreach(a, i, member)
        if (!equal(walk, member, json_array_get(b, i)))
            return false;
    json_object_keylen_foreach(
        a, key, i, member) if (!spend(walk, i / BYTES_PER_WORK) ||
                               !equal(walk, member, json_object_getn(b, key, i))) return false;
    return (json_is_array(a) && json_is_array(b) && json_array_size(a) == json_array_size(b)) ||
           (json_is_object(a) && json_is_object(b) && json_object_size(a) == json_object_size(b));
}

static bool holds(struct walk *walk, const struct test *test, json_t *current)
{
    if (test->kind == TEST_OR || test->kind == TEST_AND) {
        bool truth = holds(walk, test->first, current);
        if (truth == (test->kind == TEST_AND))
            truth = holds(walk, test->second, current);
        return truth != test->negated;
    }
    json_t *left = evaluate(walk, &test->left, current);
    if (!spend(walk, 1) || test->kind == TEST_EXISTS)
        return (left != NULL) != test->negated;
    json_t *right = evaluate(walk, &test->right, current);
    int order;
    bool truth = (test->kind != TEST_LESS && equal(walk, left, right)) ||
                 (test->kind != TEST_EQUAL && compare(walk, left, right, &order) && order < 0);
    return truth != test->negated;
}

/* A child about which the filter is in doubt is not chosen. */
static bool chooses(struct walk *walk, const struct step *step, json_t *child)
{
    struct walk inner = {.search = walk->search, .work_limit = walk->work_limit};
    bool truth = !step->filter || holds(&inner, step->filter, child);
    return inner.miss >= PATH_DAMAGED ? note_miss(walk, inner.miss) != NULL : truth;
}

/* The same for values that are equal. */
static uint64_t hash_value(const json_t *value)
{
    double number = json_number_value(value) + 0.0;
    size_t size = json_string_length(value), tail = MIN(size, 4 * BYTES_PER_WORK);
    return size ? hash_bytes(json_string_value(value) + size - tail, tail)
                : hash_bytes(&number, sizeof number);
}

enum hashed { HASH_PATHS, HASH_WANTED, HASH_FOUND };

/* Over each `@.member == constant` that the test requires: of the members' paths, of the constants,
 * or of what `child` has there. */
static uint64_t hash_keys(struct walk *walk, const struct test *test, enum hashed what,
                          json_t *child)
{
    if (!test || test->negated)
        return 0;
    if (test->kind == TEST_AND) {
        const uint64_t both[] = {hash_keys(walk, test->first, what, child),
                                 hash_keys(walk, test->second, what, child)};
        return both[0] && both[1] ? hash_bytes(both, sizeof both) : both[0] + both[1];
    }
    if (test->kind != TEST_EQUAL || !test->left.path || !test->right.literal)
        return 0;
    if (what == HASH_PATHS)
        return test->left.path->hash;
    return hash_value(what == HASH_WANTED ? test->right.literal
                                          : evaluate(walk, &test->left, child));
}

static void add_entry(struct walk *walk, struct listing *listing, const struct step *step,
                      json_t *child)
{
    struct walk inner = {.search = walk->search, .work_limit = SIZE_MAX};
    uint64_t hash = hash_keys(&inner, step->filter, HASH_FOUND, child);
    if (child == json_cut() || inner.miss == PATH_DAMAGED) {
        listing->damaged = true;
        return;
    }
    listing->entries[listing->count] = (struct entry){hash, listing->count, child};
    listing->count++;
}

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;
    if (a->hash != b->hash)
        return a->hash > b->hash ? 1 : -1;
    return (a->position > b->position) - (a->position < b->position);
}

/* NULL if it is too costly to make. */
static const struct listing *listing_for(struct walk *walk, const struct step *step, json_t *node)
{
    struct path_search *search = walk->search;
    const uint64_t key[] = {(uintptr_t)node, hash_keys(walk, step->filter, HASH_PATHS, NULL)};
    json_t *known = json_object_getn(search->listing_by_key, (const char *)key, sizeof key), *child;
    if (known)
        return search->listings[json_integer_value(known)];
    size_t i, count = json_array_size(node) + json_object_size(node);
    if (search->work + count > walk->work_limit || !spend(walk, LISTING_WORK + 4 * count)) {
        note_miss(walk, PATH_TOO_COSTLY);
        return NULL;
    }
    struct listing *listing = xcalloc(1, sizeof *listing + count * sizeof *listing->entries);
    const char *name;
    json_array_foreach(node, i, child)
        add_entry(walk, listing, step, child);
    json_object_foreach(node, name, child)
        add_entry(walk, listing, step, child);
    if (key[1])
        qsort(listing->entries, listing->count, sizeof *listing->entries, compare_entries);

    size_t place = json_object_size(search->listing_by_key);
    if (place == 0)
        search->listing_by_key = json_object();
    if ((place & (place + 1)) == 0)
        search->listings = xrealloc(search->listings, 2 * (place + 1) * sizeof(void *));
    json_object_setn_new_nocheck(search->listing_by_key, (const char *)key, sizeof key,
                                 json_integer((json_int_t)place));
    return search->listings[place] = listing;
}

/* How many entries have a hash of at most this. */
static size_t bisect(const struct listing *listing, uint64_t hash)
{
    size_t low = 0, high = listing->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (listing->entries[middle].hash <= hash)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static json_t *follow_last(struct walk *walk, const struct path *path, size_t depth, json_t *node)
{
    const struct step *step = &path->steps[depth];
    const struct path_match *beside = walk->beside;
    if (beside && depth < beside->trail_size && (depth == 0 || beside->trail[depth - 1] == node) &&
        chooses(walk, step, beside->trail[depth]))
        return follow(walk, path, depth + 1, beside->trail[depth]);

    const struct listing *listing = listing_for(walk, step, node);
    if (!listing)
        return NULL;
    uint64_t hash = hash_keys(walk, step->filter, HASH_WANTED, NULL);
    for (size_t i = bisect(listing, hash); i-- > 0 && listing->entries[i].hash == hash;) {
        json_t *child = listing->entries[i].child;
        json_t *found = chooses(walk, step, child) ? follow(walk, path, depth + 1, child) : NULL;
        if (found || !spend(walk, 1))
            return found;
    }
    return note_miss(walk, listing->damaged ? PATH_DAMAGED : PATH_ABSENT);
}

static json_t *child_of(struct walk *walk, const struct step *step, json_t *node)
{
    if (json_is_object(node) && step->name) {
        json_t *child =
            json_object_getn(node, json_string_value(step->name), json_string_length(step->name));
        return !child && json_is_cut_short(node) ? json_cut() : child;
    }
    if (!json_is_array(node) || !step->has_index)
        return NULL;
    int64_t size = (int64_t)json_array_size(node);
    if ((step->index < 0 || step->index >= size) && json_is_cut_short(node))
        return json_cut();
    if (step->index < -size || step->index >= size)
        return note_miss(walk, PATH_EMPTIED);
    return json_array_get(node, step->index < 0 ? size + step->index : step->index);
}

/* `node` is where the first `depth` steps have led. */
static json_t *follow(struct walk *walk, const struct path *path, size_t depth, json_t *node)
{
    if (!node || !spend(walk, 1))
        return NULL;
    if (walk->match && depth > 0)
        walk->match->trail[depth - 1] = node;
    if (depth == path->count || node == json_cut())
        return node;
    if (json_is_null(node))
        return note_miss(walk, node == json_unreadable() ? PATH_DAMAGED : PATH_EMPTIED);
    if (path->steps[depth].kind == STEP_CHILD)
        return follow(walk, path, depth + 1, child_of(walk, &path->steps[depth], node));
    return json_is_array(node) || json_is_object(node) ? follow_last(walk, path, depth, node)
                                                       : NULL;
}

void path_find(const struct path *path, struct path_search *search, const struct path_match *beside,
               struct path_match *match)
{
    const char *key = (const char *)&path->hash;
    json_t *known = beside ? NULL : json_object_getn(search->matches, key, sizeof path->hash);
    if (known) {
        memcpy(match, json_string_value(known), sizeof *match);
        return;
    }
    size_t cheap = search->work + OWN_WORK;
    struct walk walk = {search, MAX(SHARED_WORK, cheap), beside, match};
    json_t *value = follow(&walk, path, 0, search->document);
    if (value == json_unreadable() || value == json_cut() || walk.miss == PATH_TOO_COSTLY)
        value = note_miss(&walk, PATH_DAMAGED);
    match->value = value;
    match->miss = walk.miss;
    match->trail_size = value ? path->count : 0;
    if (beside || search->work <= cheap)
        return;
    search->matches = search->matches ?: json_object();
    json_object_setn_new_nocheck(search->matches, key, sizeof path->hash,
                                 json_stringn_nocheck((const char *)match, sizeof *match));
}

void path_search_free(struct path_search *search)
{
    for (size_t i = 0; i < json_object_size(search->listing_by_key); i++)
        free(search->listings[i]);
    free(search->listings);
    json_decref(search->listing_by_key);
    json_decref(search->matches);
}
