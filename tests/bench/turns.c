/* Preloaded into the daemon: keeps the longest time between two waits of its loop, in nanoseconds,
 * in the file that LONGEST_TURN names. That is the loop's own CPU time, so that a turn does not
 * grow by what the benchmark's other processes take of the same cores. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <time.h>

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
    static volatile int64_t *longest;
    static int64_t began;
    const char *path = getenv("LONGEST_TURN");
    if (!longest && path)
        longest = mmap(NULL, sizeof *longest, PROT_READ | PROT_WRITE, MAP_SHARED,
                       open(path, O_RDWR | O_CLOEXEC), 0);
    int64_t turn = now_ns() - began;
    if (longest && turn > *longest)
        *longest = turn;
    int count = epoll_pwait(epfd, events, maxevents, timeout, NULL);
    began = now_ns();
    return count;
}
