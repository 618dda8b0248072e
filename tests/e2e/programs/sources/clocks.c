/* Programs that read clocks and wait, for `--clock fixed`. */
#include "harness.h"
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>

enum { MILLISECOND = 1000000, SECOND = 1000000000 };

static long long nanoseconds(struct timespec time) {
    return (long long)time.tv_sec * SECOND + time.tv_nsec;
}

static long long now(clockid_t clock) {
    struct timespec time;
    CHECK(!clock_gettime(clock, &time));
    return nanoseconds(time);
}

static long long real_now(void) {
    struct timespec time;
    CHECK(!syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &time));
    return nanoseconds(time);
}

static struct timespec after(clockid_t clock, long long length) {
    long long end = now(clock) + length;
    return (struct timespec){end / SECOND, end % SECOND};
}

static void *tick(void *unused) {
    for (;;) now(CLOCK_MONOTONIC), usleep(100);
    return unused;
}

/* Prints every clock in three frames, while it and another thread sleep for times that no two runs share. */
static void steps(void) {
    pthread_t thread;
    open_surfaceless();
    EGLSurface surface = pbuffer(1, 1);
    enter(surface, NULL, NULL);
    CHECK(!pthread_create(&thread, NULL, tick, NULL));
    for (int frame = 1; frame <= 61; frame++) {
        struct timeval day;
        struct timespec utc;
        now(CLOCK_MONOTONIC);
        usleep(real_now() % 3000);
        for (long long count = real_now() % 9; count > 0; count--) usleep(100);
        CHECK(!gettimeofday(&day, NULL) && timespec_get(&utc, TIME_UTC) && nanoseconds(utc) == now(CLOCK_REALTIME));
        if (frame < 3 || frame == 61)
            printf("%ld %ld.%06ld %lld %ld\n", time(NULL), day.tv_sec, day.tv_usec, now(CLOCK_MONOTONIC), clock());
        pixel(0, 0);
        CHECK(eglSwapBuffers(display, surface));
    }
}

/* Checks that a wait ends, and that it is not cut short. */
#define WAITS(length, statement) \
    do { \
        long long began = real_now(); \
        statement; \
        CHECK(real_now() - began >= (length)); \
    } while (0)

/* Waits in every way, each in a thread of its own so that none gains from the one before. */
static void *wait_in(void *way) {
    const long long length = 20 * MILLISECOND, end = now(CLOCK_MONOTONIC) + length;
    const struct timespec calendar = after(CLOCK_REALTIME, length), steady = after(CLOCK_MONOTONIC, length);
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition;
    pthread_condattr_t monotonic;
    sem_t semaphore;
    long long ticks;
    CHECK(!pthread_mutex_lock(&mutex) && !sem_init(&semaphore, 0, 0) && !pthread_condattr_init(&monotonic));
    CHECK(!pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC));
    CHECK(!pthread_cond_init(&condition, (long)way == 4 ? &monotonic : NULL));
    switch ((long)way) {
    case 0: WAITS(length, while (now(CLOCK_MONOTONIC) < end) {}); break;
    case 1: WAITS(length, while (now(CLOCK_MONOTONIC) < end) usleep(1000)); break;
    case 2: WAITS(length, while (now(CLOCK_MONOTONIC) < end) poll(NULL, 0, 20)); break;
    case 3: WAITS(length, CHECK(pthread_cond_timedwait(&condition, &mutex, &calendar) == ETIMEDOUT)); break;
    case 4:
        WAITS(length, while (now(CLOCK_MONOTONIC) < end) pthread_cond_timedwait(&condition, &mutex, &steady));
        break;
    case 5: WAITS(length, CHECK(sem_timedwait(&semaphore, &calendar) == -1 && errno == ETIMEDOUT)); break;
    case 6: WAITS(length, CHECK(!clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &steady, NULL))); break;
    case 7: WAITS(length, CHECK(pthread_mutex_timedlock(&mutex, &calendar) == ETIMEDOUT)); break;
    default: {
        const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
        const struct itimerspec once = {.it_value = steady};
        WAITS(length, CHECK(!timerfd_settime(timer, TFD_TIMER_ABSTIME, &once, NULL) && read(timer, &ticks, 8) == 8));
    }
    }
    return NULL;
}

static void waits(void) {
    pthread_t thread;
    for (long way = 0; way <= 8; way++)
        CHECK(!pthread_create(&thread, NULL, wait_in, (void *)way) && !pthread_join(thread, NULL));
    CHECK(!pthread_create(&thread, NULL, tick, NULL) && !pthread_cancel(thread) && !pthread_join(thread, NULL));
    CHECK(now(CLOCK_MONOTONIC) == SECOND);
}

int main(int argc, char **argv) {
    SCENE(steps);
    SCENE(waits);
    return 2;
}
