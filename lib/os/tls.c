#include <sys/auxv.h>

#include <link.h>
#include <string.h>

#include "os/os.h"

/* The system's libraries keep nothing there that a new thread would miss. */
static bool
is_system(const char *path)
{
	return strncmp(path, "/lib", 4) == 0 ||
	    strncmp(path, "/usr/lib", 8) == 0 ||
	    strstr(path, "/libgomp") != NULL ||
	    strstr(path, "omp.so") != NULL ||
	    strstr(path, "/libstdc++") != NULL ||
	    strstr(path, "/libgfortran") != NULL ||
	    strstr(path, "/libopenblas") != NULL;
}

static int
differs_from_image(struct dl_phdr_info *object, size_t size, void *data)
{
	const char *own = object->dlpi_tls_data;

	(void)size;
	(void)data;
	if (own == NULL || is_system(object->dlpi_name))
		return 0;
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
		const char *image =
		    (char *)(object->dlpi_addr + segment->p_vaddr);

		for (size_t at = 0;
		     segment->p_type == PT_TLS && at < segment->p_memsz; at++) {
			if (own[at] != (at < segment->p_filesz ? image[at] : 0))
				return 1;
		}
	}
	return 0;
}

/* In a static program libc's variables cannot be told from the program's. */
bool
os_thread_has_state(void)
{
	return getauxval(AT_BASE) != 0 &&
	    dl_iterate_phdr(differs_from_image, NULL) != 0;
}
