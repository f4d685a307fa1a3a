! Steps for units.c that write to gfortran's own buffers.
subroutine say(i) bind(c)
  use iso_c_binding
  implicit none
  integer(c_int), value :: i
  logical :: opened

  inquire (10, opened=opened)
  if (.not. opened) open (10, file='unit')
  write (*, '(i0)') i
  write (10, '(i0)') i
end subroutine
