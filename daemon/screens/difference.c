/* The packets that turn what a screen shows into a new scene. */
#include "daemon/screens/internal.h"

enum { NEEDED_REFRESH_MS = 60000 };

/* Its packets are marked, so that a refusal can be traced to it. */
static bool draw_widget(struct request *request, const struct scene *scene, size_t i,
                        const struct widget *old, struct fault *fault)
{
    struct packet *before = request->last;
    bool good = request->display->driver->draw(request, &scene->widgets[i], old, fault);
    for (struct packet *added = before ? before->next : request->first; added; added = added->next)
        added->part = i + 1;
    request->failed_part = good ? 0 : i + 1;
    return good;
}

uint32_t screen_refresh_ms(const struct screen *screen)
{
    uint32_t refresh_ms = screen->config->device->refresh_ms;
    return !refresh_ms && screen->device->display.needs_refresh ? NEEDED_REFRESH_MS : refresh_ms;
}

static void plan_refresh(struct screen *screen)
{
    uint32_t refresh_ms = screen_refresh_ms(screen);
    screen->refresh_at = refresh_ms ? clock_ms() + refresh_ms : 0;
}

static bool draw_all(struct screen *screen, struct request *request,
                     const struct composition *wanted, struct fault *fault)
{
    const struct scene *scene = &wanted->scene;
    plan_refresh(screen);
    screen->disturbed = screen->wiped = false;
    screen->drew_all = true;
    follow_wiped(screen);
    bool good = request->display->driver->begin(request, scene, fault);
    for (size_t i = 0; good && i < scene->count; i++)
        if (!scene->widgets[i].left_out)
            good = draw_widget(request, scene, i, NULL, fault);
    return good;
}

/* A page goes on under whatever native commands added to it; a message is a fresh start. */
static bool change_needs_all(const struct screen *screen, const struct scene *scene)
{
    bool free_text = scene->count == 1 && scene->widgets[0].message;
    return screen->wiped || (screen->disturbed && free_text) ||
           screen->device->display.cannot_erase;
}

/* Last in its request, so that the rest has arrived if it is refused again. */
static bool retry_one(struct screen *screen, struct request *request,
                      const struct composition *wanted, struct fault *fault)
{
    const struct scene *scene = &wanted->scene;
    for (size_t i = 0; !screen->draw_ops && !screen->wiped && i < scene->count; i++) {
        if (refusals_may_retry(screen, wanted->page, &scene->widgets[i])) {
            screen->refusals.retried = i + 1;
            return draw_widget(request, scene, i, &scene->widgets[i], fault);
        }
    }
    return true;
}

bool difference_draw(struct screen *screen, struct request *request,
                     const struct composition *wanted, bool insist, struct fault *fault)
{
    const struct scene *scene = &wanted->scene;
    bool refreshes = screen->refreshes, retrying = screen->refusals.retried;
    screen->refreshes = false;
    screen->refusals.retried = 0;
    if (!screen->laid_out || !scene_same_layout(scene, &screen->shown) || retrying ||
        (screen->refusals.list && wanted->page != screen->shown_page))
        return draw_all(screen, request, wanted, fault);
    if (refreshes)
        plan_refresh(screen);
    for (size_t i = 0; i < scene->count; i++) {
        const struct widget *widget = &scene->widgets[i], *old = &screen->shown.widgets[i];
        bool again = (insist || (refreshes && !screen->disturbed)) && !scrolling_goes_on(widget);
        if ((!again && widget_equal(widget, old)) || widget->left_out)
            continue;
        if (!request->first && change_needs_all(screen, scene))
            return draw_all(screen, request, wanted, fault);
        if (!draw_widget(request, scene, i, old, fault))
            return false;
    }
    return retry_one(screen, request, wanted, fault);
}
