! forkrev for Fortran: run a loop backwards in logarithmic memory.
!
!   call loop%start(steps)
!   do while (loop%next())
!     select case (loop%block)
!     case (forkrev_regions)  ! name the adjoints and results, nothing else
!     case (forkrev_forward)  ! step loop%step, from 1 to steps
!     case (forkrev_turn)     ! once, on the final state; optional
!     case (forkrev_reverse)  ! on the state before step loop%step, last first
!     end select
!   end do
!   call loop%finish(status, message)
!
! This file is Fortran 2018 and needs only libforkrev of the same release.

module forkrev
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: forkrev_fail, forkrev_first_pass

  ! The values of loop%block; the first three are those of forkrev.h.
  integer, parameter, public :: forkrev_forward = 1, forkrev_turn = 2, &
    forkrev_reverse = 3, forkrev_regions = 5
  integer, parameter :: no_block = 0, condition = 4

  integer, parameter, public :: forkrev_ok = 0, forkrev_invalid = 1, &
    forkrev_exhausted = 2, forkrev_aborted = 3, forkrev_unsupported = 4, &
    forkrev_diverged = 5

  ! gfortran gives out the first free newunit, counting down from this one.
  integer, parameter :: first_newunit = -10, wide_gap = 1024, narrow_gap = 8
  integer :: last_newunit = first_newunit

  integer(c_int), parameter :: flush_event = 0

  type :: region
    integer(c_intptr_t) :: address
    integer(c_size_t) :: bytes
    logical :: adjoint
  end type

  ! An assignment can move an allocatable array, and a dummy argument may be a
  ! copy that lasts only until its procedure returns.  So the regions are named
  ! inside the loop, under a case of their own.  The caller runs that case once
  ! to declare them.  The forked processes run it after every block, to check
  ! that they have not moved.
  type, public :: forkrev_loop
    private
    integer, public :: block = no_block, step = 0
    type(c_ptr) :: context = c_null_ptr ! from start to the end of the loop
    type(c_ptr) :: run = c_null_ptr     ! in a process of the tree
    integer :: steps = 0, named = 0
    logical :: known_length = .true., is_last = .false., ended = .false.
    type(region), allocatable :: regions(:)
    integer :: status = forkrev_ok
    character(:), allocatable :: name, message, report
  contains
    procedure, non_overridable :: start, next, last, finish
    generic :: adjoint => adjoint_r4, adjoint_r8, adjoint_c4, adjoint_c8, &
      adjoint_i4, adjoint_i8
    generic :: adjoint_scalar => adjoint_r4_0, adjoint_r8_0, adjoint_c4_0, &
      adjoint_c8_0, adjoint_i4_0, adjoint_i8_0
    generic :: result => result_r4, result_r8, result_c4, result_c8, &
      result_i4, result_i8
    generic :: result_scalar => result_r4_0, result_r8_0, result_c4_0, &
      result_c8_0, result_i4_0, result_i8_0
    procedure, private, non_overridable :: adjoint_r4, adjoint_r8, adjoint_c4, &
      adjoint_c8, adjoint_i4, adjoint_i8, adjoint_r4_0, adjoint_r8_0, &
      adjoint_c4_0, adjoint_c8_0, adjoint_i4_0, adjoint_i8_0, result_r4, &
      result_r8, result_c4, result_c8, result_i4, result_i8, result_r4_0, &
      result_r8_0, result_c4_0, result_c8_0, result_i4_0, result_i8_0
    final :: leave
  end type

  interface
    type(c_ptr) function c_new() bind(c, name='forkrev_new')
      import
    end function
    subroutine c_free(rev) bind(c, name='forkrev_free')
      import
      type(c_ptr), value :: rev
    end subroutine
    integer(c_int) function c_set_snapshots(rev, to) &
        bind(c, name='forkrev_set_snapshots')
      import
      type(c_ptr), value :: rev
      integer(c_int64_t), value :: to
    end function
    integer(c_int) function c_set_memory(rev, to) &
        bind(c, name='forkrev_set_memory')
      import
      type(c_ptr), value :: rev
      integer(c_int64_t), value :: to
    end function
    integer(c_int) function c_set_workers(rev, to) &
        bind(c, name='forkrev_set_workers')
      import
      type(c_ptr), value :: rev
      integer(c_int), value :: to
    end function
    integer(c_int) function c_set_check(rev, to) &
        bind(c, name='forkrev_set_check')
      import
      type(c_ptr), value :: rev
      integer(c_int), value :: to
    end function
    integer(c_int) function c_set_allow_threads(rev, to) &
        bind(c, name='forkrev_set_allow_threads')
      import
      type(c_ptr), value :: rev
      integer(c_int), value :: to
    end function
    integer(c_int) function c_set_engine(rev, to) &
        bind(c, name='forkrev_set_engine')
      import
      type(c_ptr), value :: rev
      character(kind=c_char), intent(in) :: to(*)
    end function
    integer(c_int) function c_set_schedule(rev, to) &
        bind(c, name='forkrev_set_schedule')
      import
      type(c_ptr), value :: rev
      character(kind=c_char), intent(in) :: to(*)
    end function
    integer(c_int) function c_set_costs(rev, costs, steps) &
        bind(c, name='forkrev_set_costs')
      import
      type(c_ptr), value :: rev
      real(c_double), intent(in) :: costs(*)
      integer(c_int64_t), value :: steps
    end function
    integer(c_int) function c_set_hook(rev, event, hook, argument) &
        bind(c, name='forkrev_set_hook')
      import
      type(c_ptr), value :: rev, argument
      integer(c_int), value :: event
      type(c_funptr), value :: hook
    end function
    integer(c_int) function c_adjoint(rev, address, bytes) &
        bind(c, name='forkrev_adjoint')
      import
      type(c_ptr), value :: rev, address
      integer(c_size_t), value :: bytes
    end function
    integer(c_int) function c_result(rev, address, bytes) &
        bind(c, name='forkrev_result')
      import
      type(c_ptr), value :: rev, address
      integer(c_size_t), value :: bytes
    end function
    type(c_ptr) function c_for(rev, steps, file, line) &
        bind(c, name='forkrev_for_')
      import
      type(c_ptr), value :: rev
      integer(c_int64_t), value :: steps
      character(kind=c_char), intent(in) :: file(*)
      integer(c_int), value :: line
    end function
    type(c_ptr) function c_while(rev, file, line) bind(c, name='forkrev_while_')
      import
      type(c_ptr), value :: rev
      character(kind=c_char), intent(in) :: file(*)
      integer(c_int), value :: line
    end function
    integer(c_int64_t) function c_next(run) bind(c, name='forkrev_next_')
      import
      type(c_ptr), value :: run
    end function
    integer(c_int64_t) function c_test(run, holds) bind(c, name='forkrev_test_')
      import
      type(c_ptr), value :: run
      integer(c_int), value :: holds
    end function
    integer(c_int) function c_phase() bind(c, name='forkrev_get_phase_')
      import
    end function
    subroutine c_break(run) bind(c, name='forkrev_break_')
      import
      type(c_ptr) :: run
    end subroutine
    subroutine c_fail(reason) bind(c, name='forkrev_fail')
      import
      character(kind=c_char), intent(in) :: reason(*)
    end subroutine
    integer(c_int) function c_first_pass() bind(c, name='forkrev_first_pass')
      import
    end function
    integer(c_int) function c_status(rev) bind(c, name='forkrev_status')
      import
      type(c_ptr), value :: rev
    end function
    type(c_ptr) function c_message(rev) bind(c, name='forkrev_message')
      import
      type(c_ptr), value :: rev
    end function
    type(c_ptr) function c_report(rev) bind(c, name='forkrev_report')
      import
      type(c_ptr), value :: rev
    end function
    integer(c_int64_t) function c_count(rev, name) bind(c, name='forkrev_count')
      import
      type(c_ptr), value :: rev
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_size_t) function c_strlen(string) bind(c, name='strlen')
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  ! Without steps, the length is unknown and a forward block calls last.  The
  ! name stands for the loop in messages.  The rest are forkrev.h's settings.
  subroutine start(loop, steps, name, snapshots, memory, workers, engine, &
      schedule, costs, check, allow_threads)
    class(forkrev_loop), intent(inout) :: loop
    integer, intent(in), optional :: steps, snapshots, workers
    character(*), intent(in), optional :: name, engine, schedule
    integer(c_int64_t), intent(in), optional :: memory
    real(c_double), intent(in), optional :: costs(:)
    logical, intent(in), optional :: check, allow_threads
    integer(c_int) :: ignored ! a refused setting fails the loop
    type(c_ptr) :: rev

    call release(loop, 'exit or goto out of the loop, or start inside it')
    rev = c_new()
    loop%context = rev
    loop%block = no_block
    loop%step = 0
    loop%status = forkrev_ok
    loop%ended = .false.
    loop%is_last = .false.
    loop%regions = [region ::]
    loop%report = ''
    loop%known_length = present(steps)
    if (present(steps)) loop%steps = steps
    loop%name = 'forkrev_loop'//c_null_char
    if (present(name)) loop%name = to_c(name)

    call find_newunits(wide_gap)
    ignored = c_set_hook(rev, flush_event, c_funloc(flush_newunits), c_null_ptr)
    if (present(snapshots)) &
      ignored = c_set_snapshots(rev, int(snapshots, c_int64_t))
    if (present(memory)) ignored = c_set_memory(rev, max(memory, 0_c_int64_t))
    if (present(workers)) ignored = c_set_workers(rev, int(workers, c_int))
    if (present(engine)) ignored = c_set_engine(rev, to_c(engine))
    if (present(schedule)) ignored = c_set_schedule(rev, to_c(schedule))
    if (present(costs)) &
      ignored = c_set_costs(rev, [costs], size(costs, kind=c_int64_t))
    if (present(check)) &
      ignored = c_set_check(rev, merge(1_c_int, 0_c_int, check))
    if (present(allow_threads)) ignored = &
      c_set_allow_threads(rev, merge(1_c_int, 0_c_int, allow_threads))
    if (.not. c_associated(rev)) call conclude(loop)
  end subroutine

  ! Sets loop%block and loop%step.  False in the caller, once the loop is over.
  logical function next(loop)
    class(forkrev_loop), intent(inout) :: loop

    if (.not. c_associated(loop%context)) then
      if (loop%status == forkrev_ok) call refuse(loop, 'next without start')
    else if (loop%block /= forkrev_regions) then
      loop%block = forkrev_regions
      loop%named = 0
    else if (c_associated(loop%run)) then
      if (loop%named /= size(loop%regions)) &
        call refuse(loop, 'fewer regions than before the loop')
      call enter_block(loop)
    else
      call run_tree(loop)
    end if
    next = c_associated(loop%context)
  end function

  ! In a forward block: this step is the last.  It is reversed like the others.
  subroutine last(loop)
    class(forkrev_loop), intent(inout) :: loop

    if (loop%block == forkrev_forward) then
      loop%is_last = .true.
    else
      call refuse(loop, 'a call of last outside a forward block')
    end if
  end subroutine

  ! Call this straight after the loop, since it also stops a forked process that
  ! has left the loop by an exit statement.  Stopping flushes the units, which
  ! is not allowed during output, so this is no function that could stand in an
  ! output list.
  subroutine finish(loop, status, message, report, steps)
    class(forkrev_loop), intent(inout) :: loop
    integer, intent(out) :: status
    character(:), allocatable, intent(out), optional :: message, report
    integer, intent(out), optional :: steps

    call release(loop, 'exit or goto out of the loop, or finish inside it')
    if (.not. loop%ended) call refuse(loop, 'finish before the end of a loop')
    status = loop%status
    if (present(message)) message = loop%message
    if (present(report)) report = loop%report
    if (present(steps)) steps = merge(loop%steps, 0, status == forkrev_ok)
  end subroutine

  ! In a block: fail the loop for this reason, and do not return.
  subroutine forkrev_fail(reason)
    character(*), intent(in) :: reason

    call c_fail(to_c(reason))
  end subroutine

  ! False only in a replay of a block that has run before.
  logical function forkrev_first_pass()
    forkrev_first_pass = c_first_pass() /= 0
  end function

  subroutine run_tree(loop)
    type(forkrev_loop), intent(inout), target :: loop

    if (loop%known_length) then
      loop%run = c_for(loop%context, int(loop%steps, c_int64_t), loop%name, &
        0_c_int)
    else
      loop%run = c_while(loop%context, loop%name, 0_c_int)
    end if
    if (c_associated(loop%run)) then
      call enter_block(loop)
    else
      call conclude(loop)
    end if
  end subroutine

  subroutine enter_block(loop)
    type(forkrev_loop), intent(inout) :: loop
    integer(c_int64_t) :: step

    if (loop%is_last) call c_break(loop%run)
    loop%is_last = .false.
    step = c_next(loop%run)
    do while (c_phase() == condition)
      step = c_test(loop%run, 1_c_int)
    end do
    if (step >= huge(loop%step)) &
      call refuse(loop, 'more steps than a default integer counts')
    loop%step = int(step) + 1
    loop%block = c_phase()
  end subroutine

  subroutine conclude(loop)
    type(forkrev_loop), intent(inout) :: loop

    loop%status = c_status(loop%context)
    call from_c(c_message(loop%context), loop%message)
    call from_c(c_report(loop%context), loop%report)
    loop%steps = int(c_count(loop%context, to_c('steps')))
    call end_loop(loop)
  end subroutine

  subroutine refuse(loop, what)
    type(forkrev_loop), intent(inout) :: loop
    character(*), intent(in) :: what

    if (c_associated(loop%run)) call forkrev_fail(what)
    if (loop%status /= forkrev_ok) return
    if (.not. allocated(loop%name)) loop%name = 'forkrev_loop'//c_null_char
    loop%status = forkrev_invalid
    loop%message = loop%name(:len(loop%name) - 1)//': refused '//what
    loop%report = 'failed: '//loop%message//new_line('a')
    call end_loop(loop)
  end subroutine

  subroutine end_loop(loop)
    type(forkrev_loop), intent(inout) :: loop

    call release(loop, '')
    loop%ended = .true.
    ! A failure of this loop fails the outer loop, if there is one.
    if (loop%status /= forkrev_ok) &
      call forkrev_fail('a nested loop: '//loop%message)
  end subroutine

  ! Free the context.  A forked process comes here only if it has left the loop,
  ! and then fails the loop with `how` as the reason.
  subroutine release(loop, how)
    type(forkrev_loop), intent(inout) :: loop
    character(*), intent(in) :: how

    if (c_associated(loop%run)) call forkrev_fail(how)
    call c_free(loop%context)
    loop%context = c_null_ptr
    loop%block = no_block
  end subroutine

  impure elemental subroutine leave(loop)
    type(forkrev_loop), intent(inout) :: loop

    call release(loop, 'return, exit or goto out of the loop')
  end subroutine

  subroutine declare(loop, adjoint, bits, x)
    type(forkrev_loop), intent(inout) :: loop
    logical, intent(in) :: adjoint
    integer, intent(in) :: bits
    type(*), optional, target :: x(..)
    type(region) :: new

    if (loop%block /= forkrev_regions) then
      call refuse(loop, 'a region outside case (forkrev_regions)')
      return
    end if
    loop%named = loop%named + 1
    if (.not. present(x)) then
      call refuse_region(loop, 'is not allocated')
      return
    end if
    new = region(0, size(x, kind=c_size_t)*int(bits/8, c_size_t), adjoint)
    if (new%bytes > 0) then
      if (.not. is_contiguous(x)) then
        call refuse_region(loop, 'is not contiguous')
        return
      end if
      new%address = transfer(c_loc(x), new%address)
    end if
    if (c_associated(loop%run)) then
      call compare_region(loop, new)
    else
      call add_region(loop, new)
    end if
  end subroutine

  subroutine add_region(loop, new)
    type(forkrev_loop), intent(inout) :: loop
    type(region), intent(in) :: new
    integer(c_int) :: ignored ! a refused region fails the loop
    type(c_ptr) :: address

    loop%regions = [loop%regions, new]
    address = transfer(new%address, address)
    if (new%adjoint) then
      ignored = c_adjoint(loop%context, address, new%bytes)
    else
      ignored = c_result(loop%context, address, new%bytes)
    end if
  end subroutine

  subroutine compare_region(loop, new)
    type(forkrev_loop), intent(inout) :: loop
    type(region), intent(in) :: new
    type(region) :: old

    if (loop%named > size(loop%regions)) &
      call refuse(loop, 'more regions than before the loop')
    old = loop%regions(loop%named)
    if (new%address /= old%address .or. new%bytes /= old%bytes .or. &
      (new%adjoint .neqv. old%adjoint)) call refuse_region(loop, &
      'has moved or changed its size; assign to it in place, as in x(:) = y')
  end subroutine

  subroutine refuse_region(loop, why)
    type(forkrev_loop), intent(inout) :: loop
    character(*), intent(in) :: why

    call refuse(loop, &
      'region '//decimal(int(loop%named, c_int64_t))//', which '//why)
  end subroutine

  ! libforkrev has gfortran flush all units, but that skips the negative numbers
  ! that newunit= gives out.  So flush those here.
  subroutine flush_newunits(unused) bind(c, name='')
    type(c_ptr), value :: unused
    integer :: unit, ignored

    if (c_associated(unused)) continue
    call find_newunits(narrow_gap)
    do unit = first_newunit, last_newunit, -1
      if (is_file(unit)) flush (unit, iostat=ignored)
    end do
  end subroutine

  ! Update last_newunit.  gfortran has no list of its open units, so try each
  ! number until `gap` numbers in a row are unused.
  subroutine find_newunits(gap)
    integer, intent(in) :: gap
    integer :: unit

    unit = last_newunit
    do while (unit > last_newunit - gap)
      unit = unit - 1
      if (is_file(unit)) last_newunit = unit
    end do
  end subroutine

  ! Whether the unit is open on a real file.  I/O on a string leaves behind a
  ! sequential unit that gfortran reports as open, and whose flush crashes.  To
  ! tell the two apart, try to reopen the unit for direct access.  That fails
  ! for both, without a system call, but with different errors: a real unit
  ! cannot change its access, and the leftover lacks a record length.
  logical function is_file(unit)
    integer, intent(in) :: unit
    integer, parameter :: missing_option = 5003
    character(10) :: access
    integer :: status

    inquire (unit, opened=is_file, access=access, iostat=status)
    if (status /= 0) is_file = .false.
    if (.not. is_file .or. access /= 'SEQUENTIAL') return
    access = 'direct'
    open (unit, access=access, iostat=status)
    is_file = status /= missing_option
  end function

  function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1) :: to_c

    to_c = trim(text)//c_null_char
  end function

  ! Convert a message of the library.  The library counts steps from 0, so add 1
  ! to each step that it names.  What follows "failed with" is the program's own
  ! text, and is left alone.
  subroutine from_c(string, text)
    type(c_ptr), intent(in) :: string
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    character(:), allocatable :: rest
    integer(c_int64_t) :: step
    integer :: at, digits

    call c_f_pointer(string, letters, [c_strlen(string)])
    allocate (character(size(letters)) :: rest)
    rest = transfer(letters, rest)
    text = ''
    do
      at = index(rest, 'step ')
      if (at == 0) exit
      if (index(rest(:at), ' failed with ') > 0) exit
      text = text//rest(:at + 4)
      rest = rest(at + 5:)
      digits = verify(rest//' ', '0123456789') - 1
      if (digits < 1 .or. digits > 18) cycle
      read (rest(:digits), *) step
      text = text//decimal(step + 1)
      rest = rest(digits + 1:)
    end do
    text = text//rest
  end subroutine

  function decimal(number)
    integer(c_int64_t), intent(in) :: number
    character(:), allocatable :: decimal
    character(20) :: buffer

    write (buffer, '(i0)') number
    decimal = trim(buffer)
  end function

  ! The procedures below take a region as a pointer.  A pointer with intent(in)
  ! accepts only a target, and a contiguous one only what needs no copy.  So the
  ! compiler itself refuses an expression, a section with gaps, and a variable
  ! that it would assume next leaves unchanged.  No test at run time could do
  ! that: gfortran reports a section such as cells%mass as contiguous, and gives
  ! a wrong address for it.  A scalar does not count as contiguous, so scalars
  ! have procedures of their own.
  subroutine adjoint_r4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_float), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_r8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_double), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_c4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_float_complex), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_c8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_double_complex), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_i4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int32_t), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_i8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int64_t), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_r4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_float), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_r8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_double), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_c4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_float_complex), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_c8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_double_complex), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_i4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int32_t), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine adjoint_i8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int64_t), pointer, intent(in) :: x
    call declare(loop, .true., storage_size(x), x)
  end subroutine

  subroutine result_r4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_float), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_r8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_double), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_c4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_float_complex), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_c8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_double_complex), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_i4(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int32_t), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_i8(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int64_t), pointer, contiguous, intent(in) :: x(..)
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_r4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_float), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_r8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    real(c_double), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_c4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_float_complex), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_c8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    complex(c_double_complex), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_i4_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int32_t), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine

  subroutine result_i8_0(loop, x)
    class(forkrev_loop), intent(inout) :: loop
    integer(c_int64_t), pointer, intent(in) :: x
    call declare(loop, .false., storage_size(x), x)
  end subroutine
end module
