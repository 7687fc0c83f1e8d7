// Stands in front of the real Vulkan loader, as libvulkan.so.1, and imitates drivers that go wrong.
//
//   MOCK_REAL        the real loader's file
//   MOCK_LOSE_AFTER  the device is lost after this many submissions
//   MOCK_NO_DEVICE   no device can be made
//   MOCK_PRESENT_MS  presenting takes this long, on the queue that also draws
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { INITIALIZATION_FAILED = -3, DEVICE_LOST = -4 };
typedef void *(*Lookup)(void *, const char *);

static Lookup device_lookup;
static int (*real_submit)(void *, uint32_t, const void *, uint64_t);
static int (*real_wait)(void *, const void *, uint64_t);
static int (*real_counter)(void *, uint64_t, uint64_t *);
static int (*real_idle)(void *);
static int (*real_present)(void *, const void *);
static _Atomic long submissions;

static int is_lost(void) {
    const char *after = getenv("MOCK_LOSE_AFTER");
    return after && submissions > atol(after);
}

// The submission itself goes through, so that the loss is first seen by whatever waits for it. A lost device does no
// more work, so the real one is left idle.
static int submit(void *queue, uint32_t count, const void *infos, uint64_t fence) {
    if (is_lost()) return DEVICE_LOST;
    submissions++;
    int result = real_submit(queue, count, infos, fence);
    if (is_lost()) real_idle(queue);
    return result;
}

static int wait_semaphores(void *device, const void *info, uint64_t timeout) {
    int result = real_wait(device, info, timeout);
    return is_lost() ? DEVICE_LOST : result;
}

static int counter(void *device, uint64_t semaphore, uint64_t *value) {
    return is_lost() ? DEVICE_LOST : real_counter(device, semaphore, value);
}

static int present(void *queue, const void *info) {
    const char *milliseconds = getenv("MOCK_PRESENT_MS");
    if (milliseconds) usleep(1000 * atoi(milliseconds));
    return real_present(queue, info);
}

static int no_device(void) { return INITIALIZATION_FAILED; }

static int begins(const char *name, const char *start) { return !strncmp(name, start, strlen(start)); }

static void *get_device_proc(void *device, const char *name) {
    void *real = device_lookup(device, name);
    if (!real) return real;
    real_idle = device_lookup(device, "vkQueueWaitIdle");
    if (!strcmp(name, "vkQueueSubmit")) return real_submit = real, submit;
    if (begins(name, "vkWaitSemaphores")) return real_wait = real, wait_semaphores;
    if (begins(name, "vkGetSemaphoreCounterValue")) return real_counter = real, counter;
    if (!strcmp(name, "vkQueuePresentKHR")) return real_present = real, present;
    return real;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
    Lookup lookup = dlsym(dlopen(getenv("MOCK_REAL"), RTLD_NOW), "vkGetInstanceProcAddr");
    void *real = lookup(instance, name);
    if (real && !strcmp(name, "vkGetDeviceProcAddr")) return device_lookup = real, get_device_proc;
    if (real && !strcmp(name, "vkCreateDevice") && getenv("MOCK_NO_DEVICE")) return no_device;
    return real;
}
