ACLOCAL_AMFLAGS = -I .aux

# Examples and benchmarks see the public headers only; the rest adds INTERNAL.
AM_CPPFLAGS = -I$(srcdir)/lib/include $(BSD_CFLAGS)
INTERNAL = $(AM_CPPFLAGS) -I$(srcdir)/lib -include config.h
AM_CFLAGS = -std=c11 $(WARNINGS)
AM_CXXFLAGS = -std=c++14 $(CXX_WARNINGS)
LDADD = lib/libforkrev.la $(BSD_LIBS) -lm

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
BUILT_SOURCES =
CLEANFILES = $(BUILT_SOURCES) $(EXTRA_PROGRAMS)
EXTRA_DIST = .ci .clang-format .clang-tidy .gitignore README.md docs scripts

include lib/local.am
include lib/mpi/local.am
include lib/fortran/local.am
include src/local.am
include src/run/local.am
include src/cost/local.am
include docs/man/local.am
include examples/local.am
include tests/local.am
include tests/mpi.am
include tests/fortran.am
include tests/bench/local.am

# EXTRA_DIST names whole folders.  Take out of them what git does not track.
dist-hook:
	test ! -e $(srcdir)/.git || \
	git -C $(srcdir) ls-files -z --others --directory .ci docs scripts tests | \
	    (cd $(distdir) && chmod -R u+w . && xargs -0 rm -rf --)

installcheck-local:
	BUILD=$(abs_builddir) INSTALLED=yes \
	    BINDIR='$(bindir)' LIBDIR='$(libdir)' DATADIR='$(datadir)' \
	    $(BATS) --tap --print-output-on-failure $(srcdir)/tests/install.bats

uninstall-hook:
	for folder in '$(pkgdatadir)' '$(fmoddir)' '$(pkglibdir)'; do \
		rmdir '$(DESTDIR)'"$$folder" 2>/dev/null || :; \
	done
