AC_PREREQ([2.69])
AC_INIT([forkrev], [0.1.0])
AC_CONFIG_SRCDIR([lib/include/forkrev.h])
AC_CONFIG_AUX_DIR([.aux])
AC_CONFIG_MACRO_DIRS([.aux])
AC_CONFIG_HEADERS([config.h:.aux/config.h.in])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AC_PROG_CC
AC_PROG_CXX
AC_ARG_ENABLE([fortran],
	[AS_HELP_STRING([--disable-fortran],
		[leave out libforkrev-fortran @<:@default: build it if FC can@:>@])],
	[], [enable_fortran=check])
AS_IF([test "$enable_fortran" = no], [FC=no])
AC_PROG_FC
AM_PROG_AS
AM_PROG_AR
LT_INIT

PKG_CHECK_MODULES([BSD], [libbsd])
AC_CHECK_FUNCS([on_exit])
AC_LINK_IFELSE([AC_LANG_PROGRAM([], [[return __builtin_thread_pointer() == 0;]])],
	[AC_DEFINE([HAVE_THREAD_POINTER], [1], [The compiler has __builtin_thread_pointer.])])

AC_ARG_ENABLE([linux],
	[AS_HELP_STRING([--disable-linux], [use POSIX alone, even on Linux])],
	[], [enable_linux=yes])
AS_CASE([$host_os], [linux*], [], [enable_linux=no])
journal=no
AS_CASE([$enable_linux-$host], [yes-x86_64-*x32], [], [yes-x86_64-*], [journal=yes])
AM_CONDITIONAL([LINUX], [test "$enable_linux" = yes])
AM_CONDITIONAL([JOURNAL], [test "$journal" = yes])
AS_IF([test "$journal" = yes],
	[AC_DEFINE([HAVE_JOURNAL], [1], [Build interception and the page journal.])])
AC_SUBST([enable_linux])
AC_SUBST([journal])

debugger=no
AS_IF([test "$journal" = yes], [AC_CHECK_FUNC([sigabbrev_np], [debugger=yes])])
AS_IF([test "$debugger" = yes],
	[AC_DEFINE([HAVE_DEBUGGER], [1], [Build the reverse debugger.])],
	[debugger="left out; it needs Linux on x86-64 with glibc 2.32"])
AM_CONDITIONAL([DEBUGGER], [test "$debugger" = yes])
AC_SUBST([debugger])

AC_ARG_ENABLE([invariants],
	[AS_HELP_STRING([--enable-invariants],
		[for test builds: abort if an invariant of the library is broken])])
AS_IF([test "$enable_invariants" = yes],
	[AC_DEFINE([ENABLE_INVARIANTS], [1], [Check the library's invariants.])])

AC_ARG_ENABLE([werror],
	[AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
WARNINGS="-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef"
AS_IF([test "$enable_werror" = yes], [WARNINGS="$WARNINGS -Werror"])
CXX_WARNINGS=$WARNINGS
WARNINGS="$WARNINGS -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wvla"
AS_IF([test "$GCC" != yes], [WARNINGS= CXX_WARNINGS=])
AC_SUBST([CXX_WARNINGS])
AC_SUBST([WARNINGS])

AC_CACHE_CHECK([whether the linker takes a version script], [forkrev_cv_versions], [
	saved_LDFLAGS=$LDFLAGS
	echo 'TEST { global: *; };' >conftest.map
	LDFLAGS="$LDFLAGS -Wl,--version-script=conftest.map -Wl,-z,now"
	AC_LINK_IFELSE([AC_LANG_PROGRAM], [forkrev_cv_versions=yes], [forkrev_cv_versions=no])
	LDFLAGS=$saved_LDFLAGS])
AC_CHECK_TOOL([OBJCOPY], [objcopy], [no])
AM_CONDITIONAL([HIDE_NAMES], [test "$forkrev_cv_versions" = yes && test "$OBJCOPY" != no])
AM_CONDITIONAL([VERSION_SCRIPT], [test "$forkrev_cv_versions" = yes])

AC_ARG_WITH([mpi],
	[AS_HELP_STRING([--with-mpi@<:@=NAME@:>@],
		[build libforkrev-mpi on this pkg-config package, such as ompi-c or mpich
		 @<:@default: the first that is installed@:>@])],
	[], [with_mpi=check])
AS_CASE([$with_mpi],
	[no], [mpi_packages=],
	[yes|check], [mpi_packages="mpi-c ompi-c mpich"],
	[mpi_packages=$with_mpi])
mpi_package=no
for package in $mpi_packages; do
	PKG_CHECK_EXISTS([$package], [mpi_package=$package; break])
done
AS_IF([test "$mpi_package" != no], [
	PKG_CHECK_MODULES([MPI], [$mpi_package])
	# Its headers are not ours to keep free of warnings.
	MPI_CFLAGS=$(echo " $MPI_CFLAGS" | sed 's/ -I/ -isystem /g')
	AC_CHECK_FUNC([dladdr], [], [AC_CHECK_LIB([dl], [dladdr], [DL_LIBS=-ldl])])],
	[test "$with_mpi" != no && test "$with_mpi" != check],
	[AC_MSG_ERROR([--with-mpi: pkg-config finds none of: $mpi_packages])])
AC_ARG_VAR([MPIRUN], [the launcher of that MPI, for tests and benchmarks])
AS_CASE([$mpi_package],
	[ompi*], [launchers="mpirun.openmpi mpirun"],
	[mpich], [launchers="mpirun.mpich mpirun"],
	[launchers=mpirun])
AC_CHECK_PROGS([MPIRUN], [$launchers], [mpirun])
AM_CONDITIONAL([HAVE_MPI], [test "$mpi_package" != no])
AC_SUBST([DL_LIBS])
AC_SUBST([mpi_package])

fortran=no
AS_IF([test -n "$FC" && test "$FC" != no], [
	AC_CACHE_CHECK([whether $FC compiles the module], [forkrev_cv_module], [
		forkrev_cv_module=no
		mkdir conftest.dir
		cp "$srcdir/lib/fortran/forkrev.f90" conftest.dir
		(cd conftest.dir && $FC $FCFLAGS -O0 -c forkrev.f90 && test -f forkrev.mod) \
			>&AS_MESSAGE_LOG_FD 2>&1 && forkrev_cv_module=yes
		rm -rf conftest.dir])
	fortran=$forkrev_cv_module])
AS_IF([test "$enable_fortran-$fortran" = yes-no],
	[AC_MSG_ERROR([--enable-fortran: FC must name a Fortran 2018 compiler])])
AS_IF([test "$ac_cv_fc_compiler_gnu" = yes], [
	FC_WARNINGS="-std=f2018 -Wall -Wextra -Wpedantic -Wconversion -Wimplicit-interface"
	AS_IF([test "$enable_werror" = yes], [FC_WARNINGS="$FC_WARNINGS -Werror"])
	# libforkrev's weak reference would not take it from a static libgfortran.
	FC_FLUSH=-Wl,-u,_gfortran_flush_i4])
AM_CONDITIONAL([HAVE_FORTRAN], [test "$fortran" = yes])
AC_SUBST([FC_FLUSH])
AC_SUBST([FC_WARNINGS])
AC_SUBST([fortran])

# For examples, tests and benchmarks only.
PKG_CHECK_MODULES([NLOPT], [nlopt], [have_nlopt=yes], [have_nlopt=no])
PKG_CHECK_MODULES([GSL], [gsl], [have_gsl=yes], [have_gsl=no])
PKG_CHECK_MODULES([PNG], [libpng], [have_png=yes], [have_png=no])
PKG_CHECK_MODULES([ADOLC], [adolc], [have_adolc=yes], [have_adolc=no])
# Debian's adolc.pc names a Boost library that it neither needs nor installs.
ADOLC_LIBS=$(echo "$ADOLC_LIBS" | sed 's/-lboost_system//')
AS_IF([test "$have_adolc" = yes], [AC_DEFINE([HAVE_ADOLC], [1], [Tests can use ADOL-C.])])
AM_CONDITIONAL([HAVE_GSL], [test "$have_gsl" = yes])
AM_CONDITIONAL([HAVE_NLOPT], [test "$have_nlopt" = yes])
AM_CONDITIONAL([HAVE_PNG], [test "$have_png" = yes])
AM_CONDITIONAL([HAVE_ADOLC], [test "$have_adolc" = yes])
AC_OPENMP
AC_PATH_PROG([BATS], [bats], [bats])

AC_CONFIG_FILES([Makefile lib/forkrev.pc lib/mpi/forkrev-mpi.pc
	lib/fortran/forkrev-fortran.pc tests/config.bash])
AC_OUTPUT

AC_MSG_NOTICE([Linux parts: $enable_linux; page journal: $journal])
AC_MSG_NOTICE([reverse debugger: $debugger])
AC_MSG_NOTICE([MPI: $mpi_package; Fortran: $fortran])
AC_MSG_NOTICE([for examples and tests: GSL $have_gsl, NLopt $have_nlopt, libpng $have_png, ADOL-C $have_adolc])
