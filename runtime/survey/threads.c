#include "survey/threads.h"

#include "operator/balance.h"

#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <string.h>

enum { STACK_BYTES = 32 << 20, SAID_BYTES = 8192 };

typedef struct {
  const group_work *given;
  shot_group own;
  scope *root;
  void *data;
  locale_t locale;
  pthread_t thread;
  bool started;
  wadg_status status;
  char said[SAID_BYTES]; /* its warnings, one after the other, for the first thread to pass on */
  size_t said_bytes;
} shot_thread;

static void note_warning(void *context, wadg_event event, const char *text, double fraction) {
  shot_thread *self = context;
  const size_t size = strlen(text) + 1;
  (void)fraction;
  if (event != WADG_WARNING || self->said_bytes + size > SAID_BYTES) return;
  memcpy(self->said + self->said_bytes, text, size);
  self->said_bytes += size;
}

static void work_alone(scope *root, void *data) {
  shot_thread *self = data;
  const job model_job = self->own.task;
  team *alone = team_alone(root);
  alone->node_size = model_job.ranks->node_size;
  scope *hushed = scope_hush(root); /* the first thread has said all this */
  self->own.task = *job_reload(root, &model_job, alone, NULL);
  self->own.task.instead = model_job.instead;
  self->own.task.given_grids = model_job.given_grids;
  self->own.task.spec.gradient_memory = model_job.spec.gradient_memory;
  self->own.op =
      propagator_create(root, &self->own.task, balance_mesh(root, &self->own.task), NULL, false);
  self->own.lasting = root;
  scope_close(hushed);
  self->given->work(root, &self->own, self->data);
}

static void *run_thread(void *data) {
  shot_thread *self = data;
  uselocale(self->locale);
  omp_set_num_threads(1);
  self->status = scope_try(self->root, work_alone, self);
  return NULL;
}

static void wait_for(shot_thread *self) {
  if (self->started) pthread_join(self->thread, NULL);
  self->started = false;
}

static void stop_thread(void *resource) {
  shot_thread *self = resource;
  atomic_store(&scope_listener(self->root)->cancelled, true);
  wait_for(self);
  scope_close(self->root);
}

static void start_thread(scope *work, shot_thread *self) {
  self->root = scope_root();
  if (!self->root) fail(work, "out of memory");
  scope_defer(work, stop_thread, self);
  listener *told = scope_listener(self->root);
  told->callback = note_warning;
  told->context = self;
  told->leader = scope_listener(work);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  self->started = pthread_create(&self->thread, &attributes, run_thread, self) == 0;
  pthread_attr_destroy(&attributes);
  if (!self->started) fail(work, "cannot start a thread for the shots; lower --threads");
}

static void restore_threads(void *count) { omp_set_num_threads(*(int *)count); }

static void work_first(scope *owner, void *data) {
  shot_thread *self = data;
  self->given->work(owner, &self->own, self->data);
}

void threads_run(scope *owner, const shot_group *whole, size_t count, const group_work *given) {
  scope *work = scope_open(owner);
  shot_thread *all = NEW(work, shot_thread, count);
  int *threads = NEW(work, int, 1);
  *threads = omp_get_max_threads();
  scope_defer(work, restore_threads, threads);
  for (size_t i = 0; i < count; i++) {
    all[i] = (shot_thread){.given = given, .own = *whole, .locale = uselocale((locale_t)0)};
    all[i].data =
        i ? memcpy(scope_alloc(work, 1, given->size), given->data, given->size) : given->data;
    all[i].own.group += i * whole->groups;
    all[i].own.groups *= count;
    all[i].own.task.spec.gradient_memory /= (double)count;
    if (i) start_thread(work, &all[i]);
  }
  omp_set_num_threads(1);
  const wadg_status status = scope_try(work, work_first, all);
  if (status != WADG_OK) scope_close(work);
  if (status != WADG_OK) scope_raise(owner, status, "%s", scope_error(owner));
  for (shot_thread *other = all + 1; other < all + count; other++) {
    wait_for(other);
    for (size_t at = 0; at < other->said_bytes; at += strlen(other->said + at) + 1)
      warning(work, "%s", other->said + at);
    if (other->status != WADG_OK) scope_raise(work, other->status, "%s", scope_error(other->root));
    given->merge(given->data, other->data);
  }
  scope_close(work);
}
