! Fortran under the debugger.
program sums
  implicit none
  integer :: i
  real(8) :: total

  total = 0
  do i = 1, 10
    total = total + 0.5d0*i ! [add]
  end do
  print '(a, f4.1)', 'total ', total
end program
