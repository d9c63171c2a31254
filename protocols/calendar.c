#include "protocols/calendar.h"

bool calendar_read(const struct request *request, const struct args *args, struct tm *time,
                   struct fault *fault)
{
    bool given = false;
    for (size_t i = 0; args->params[i].name; i++)
        given |= args->values[i].given;
    zone_local(request->display->zone, request->now, time);
    if (!given)
        return true;
    static const char *const needed[] = {"year", "month", "day", "hour", "minute"};
    for (size_t i = 0; i < COUNT(needed); i++)
        if (!arg(args, needed[i])->given)
            return invalid(fault, needed[i],
                           "\"%s\" is required, unless the whole time is left out", needed[i]);
    int day = arg(args, "day")->number;
    *time = (struct tm){
        .tm_year = arg(args, "year")->number - 1900,
        .tm_mon = arg(args, "month")->number - 1,
        .tm_mday = day,
        .tm_hour = arg(args, "hour")->number,
        .tm_min = arg(args, "minute")->number,
    };
    timegm(time); /* works out the weekday, and carries a day too many into the next month */
    return time->tm_mday == day || invalid(fault, "day", "that month has no day %d", day);
}
