! Serves a user's FORTRAN limit state over two pipes, in a process of its own: a STOP or a crash ends only this.
! Arguments: the two descriptors, N, the lines of unit 10 to skip, and the folder of the files "deck", "log", "names".
! A request is a code (1 for g, 2 for the gradient) and X. The reply is g, the gradient, and X as it was left.
program fosm_legacy_driver
  use, intrinsic :: iso_c_binding
  implicit none
  interface
    integer(c_long) function receive(descriptor, buffer, bytes) bind(c, name="read")
      import
      integer(c_int), value :: descriptor
      real(c_double) :: buffer(*)
      integer(c_size_t), value :: bytes
    end function
    integer(c_long) function send(descriptor, buffer, bytes) bind(c, name="write")
      import
      integer(c_int), value :: descriptor
      real(c_double) :: buffer(*)
      integer(c_size_t), value :: bytes
    end function
  end interface
  real(c_double), external :: gx
  real(c_double) :: g = 0, x(1000) = 0, b(1000) = 0, params(1000) = 0, message(200)
  character(4) :: xname(1000) = " "
  character(4096) :: argument
  integer :: numbers(4), i, n

  do i = 1, 4
    call get_command_argument(i, argument)
    read (argument, *) numbers(i)
  end do
  n = numbers(3)
  call get_command_argument(5, argument)
  open (10, file=trim(argument)//"/names", action="read")
  do i = 1, n
    read (10, "(F2.0,A4)") b(i), xname(i)
  end do
  close (10)
  open (10, file=trim(argument)//"/deck", action="read")
  do i = 1, numbers(4)
    read (10, "()")
  end do
  open (11, file=trim(argument)//"/log", action="write")
  params(1) = n
#ifndef HAS_FAIL
  b = 0
#endif

  ! A request is shorter than a pipe's atomic size, so one read takes all of it.
  do while (receive(numbers(1), message, 8_c_size_t*(n + 1)) == 8*(n + 1))
    x(1:n) = message(2:n + 1)
#ifdef HAS_FAIL
    call fail(x, b, g, params, xname)
#else
    if (message(1) == 1) g = gx(x)
#ifdef HAS_DG
    if (message(1) == 2) call dg(x, b)
#endif
#endif
    flush (6, iostat=i)
    flush (11, iostat=i)
    message(1:2*n + 1) = [g, b(1:n), x(1:n)]
    if (send(numbers(2), message, 8_c_size_t*(2*n + 1)) < 0) exit
  end do
end program
