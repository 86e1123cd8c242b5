#include "base/hdf5_scope.h"

typedef struct {
  H5E_auto2_t print;
  void *data;
} error_printer;

static void restore_printer(void *resource) {
  const error_printer *own = resource;
  H5Eset_auto2(H5E_DEFAULT, own->print, own->data);
}

void hdf5_enter(scope *owner) {
  error_printer *own = NEW(owner, error_printer, 1);
  scope_reserve_hdf5(owner);
  H5dont_atexit(); /* its clean-up at exit crashes on a file that could not be flushed */
  H5Eget_auto2(H5E_DEFAULT, &own->print, &own->data);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  scope_defer(owner, restore_printer, own);
}

static void release(void *id) { H5Idec_ref(*(hid_t *)id); }

hid_t hdf5_hold(scope *owner, hid_t id) {
  if (id < 0) return id;
  hid_t *kept = NEW(owner, hid_t, 1);
  *kept = id;
  scope_defer(owner, release, kept);
  return id;
}
