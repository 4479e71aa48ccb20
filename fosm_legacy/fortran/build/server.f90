! Evaluates a user's FORTRAN for the package. It is a separate process, so a STOP or a crash does not end the run.
!
! The package and this process share a piece of memory, whose layout is given below and in process.py. Each wakes the
! other by writing a byte to a pipe. The variable FOSM_LEGACY_FILES lists the file descriptors. If DRIVER is defined,
! this file supplies the main program. Otherwise the user's main program runs, and calls EL2SRCH.
module fosm_legacy_server
  use, intrinsic :: iso_c_binding
  use, intrinsic :: ieee_arithmetic
  use fosm_legacy_files
  implicit none

  integer, parameter :: command = 1, count = 2, width = 3, done = 4, helper_state = 5, helper_id = 6, subject = 7
  integer, parameter :: data = 8
  integer, parameter :: capacity = 262144
  integer, parameter :: value = 1, gradient = 2, batch = 3, write_line = 4, go_back = 5, distribution = 6
  integer, parameter :: idle = 0, evaluating = 1, handing_over = 2

  real(c_double), pointer, volatile :: shared(:) => null()
  integer(c_int) :: requests, replies, memory
  integer(c_int) :: deck, logbook  ! either is -1 if the source uses that unit as a work file

  interface
    integer(c_long) function c_read(descriptor, byte, bytes) bind(c, name="read")
      import
      integer(c_int), value :: descriptor
      character(c_char) :: byte
      integer(c_size_t), value :: bytes
    end function
    integer(c_long) function c_write(descriptor, byte, bytes) bind(c, name="write")
      import
      integer(c_int), value :: descriptor
      character(c_char) :: byte
      integer(c_size_t), value :: bytes
    end function
    type(c_ptr) function mmap(address, bytes, protection, flags, descriptor, offset) bind(c)
      import
      type(c_ptr), value :: address
      integer(c_size_t), value :: bytes
      integer(c_int), value :: protection, flags, descriptor
      integer(c_long), value :: offset
    end function
    integer(c_int) function fork() bind(c)
      import
    end function
    integer(c_int) function waitpid(process, status, options) bind(c)
      import
      integer(c_int), value :: process, options
      integer(c_int) :: status
    end function
    subroutine quit(status) bind(c, name="_exit")
      import
      integer(c_int), value :: status
    end subroutine
    subroutine prctl(option, argument) bind(c)
      import
      integer(c_int), value :: option
      integer(c_long), value :: argument
    end subroutine
  end interface

contains

  subroutine attach()
    integer, parameter :: read_and_write = 3, map_shared = 1
    character(80) :: files
    if (associated(shared)) return
    call die_with_parent()
    call get_environment_variable("FOSM_LEGACY_FILES", files)
    read (files, *) requests, replies, memory, deck, logbook
    call c_f_pointer(mmap(c_null_ptr, 8_c_size_t*(data + capacity), read_and_write, map_shared, memory, 0_c_long), &
                     shared, [data + capacity])
  end subroutine

  subroutine die_with_parent()
#ifdef LINUX
    integer, parameter :: set_death_signal = 1
    call prctl(set_death_signal, 9_c_long)
#endif
  end subroutine

  logical function heard()
    character(c_char) :: byte
    heard = c_read(requests, byte, 1_c_size_t) == 1
  end function

  subroutine answer()
    if (c_write(replies, ".", 1_c_size_t) /= 1) stop
  end subroutine

  ! Obeys commands until it is told to return to the user's main program. It stops when the package closes its pipe.
  subroutine serve(n, x, b, params, xname)
    integer :: n, i
    real(c_double) :: x(*), b(*), params(*)
    real(c_double), save :: g = 0
    character(4) :: xname(*)
    character(:), allocatable :: line
    logical :: waiting
    waiting = .false.
    do
      if (.not. waiting) then
        if (.not. heard()) stop
      end if
      waiting = .false.
      select case (int(shared(command)))
      case (value, gradient)
        x(:n) = shared(data + 1:data + n)
        if (shared(command) == value) call fosmlg(x, b, g, params, xname)
        if (shared(command) == gradient) call fosmlb(x, b)
        shared(data + 1:data + 2*n + 1) = [g, b(:n), x(:n)]
      case (batch)
        call through_helper(x, b, params, xname)
        waiting = .true.
        cycle
      case (distribution)
        shared(data + 1:data + 2) = cdf_and_pdf(shared(data + 1:data + int(shared(width))))
      case (write_line)
        line = repeat(" ", int(shared(count)))
        do i = 1, len(line)
          line(i:i) = char(int(shared(data + i)))
        end do
        write (11, "(A)") line
        write (6, "(A)") line
      case (go_back)
        return
      end select
      flush (6, iostat=i)
      flush (11, iostat=i)
      call answer()
    end do
  end subroutine

  ! Evaluates batches of points in a copy of this process, called the helper. The helper cannot change the variables
  ! of this process, and if it stops or crashes, only one point is lost.
  subroutine through_helper(x, b, params, xname)
    real(c_double) :: x(*), b(*), params(*), g, pair(2)
    character(4) :: xname(*)
    integer(c_int) :: helper, status
    integer :: first, last, nowhere
    call flush()
    helper = fork()
    if (helper < 0) stop "no new process could be started"
    if (helper > 0) then
      shared(helper_id) = helper
      helper = waitpid(helper, status, 0)
      shared(helper_id) = 0
      if (shared(helper_state) == idle) stop
      if (shared(helper_state) == evaluating) call put(ieee_value(g, ieee_quiet_nan))
      shared(helper_state) = idle
      return
    end if
    call die_with_parent()
    open (newunit=nowhere, file="/dev/null", iostat=status)
    status = dup2(fnum(nowhere), 1) + dup2(fnum(nowhere), 2)
    if (logbook >= 0) then
      if (fnum(11) < 0) open (11, status="scratch")
      status = dup2(fnum(nowhere), fnum(11))
    end if
    call enter_helper_folder([memory, deck, logbook])
    g = 0
    do while (shared(command) == batch)
      shared(helper_state) = evaluating
      do while (shared(done) < shared(count))
        first = data + int(shared(count) + shared(done)*shared(width)) + 1
        last = first + int(shared(width)) - 1
        if (shared(subject) == distribution) then
          pair = cdf_and_pdf(shared(first:last))
          g = pair(1)
        else
          x(:last - first + 1) = shared(first:last)
          call fosmlg(x, b, g, params, xname)
        end if
        call put(g)
      end do
      shared(helper_state) = idle
      call answer()
      if (.not. heard()) call quit(0)
    end do
    shared(helper_state) = handing_over
    call quit(0)
  end subroutine

  ! Calls the user's DIST. The request holds X, I and J, and then all of XO, of MEAN and of STDV.
  function cdf_and_pdf(request) result(pair)
    real(c_double), intent(in) :: request(:)
    real(c_double) :: pair(2), own(size(request) + 10)  ! DIST may change its arguments, and declares ten of each
    integer :: n
    n = size(request)/3 - 1
    own = 0
    own(:size(request)) = request
    pair = ieee_value(pair, ieee_quiet_nan)
    call fosmld(own(1), own(2), own(3), own(4), own(4 + n), own(4 + 2*n), pair(1), pair(2))
  end function

  subroutine put(g)
    real(c_double), intent(in) :: g
    shared(done) = shared(done) + 1
    shared(data + int(shared(done))) = g
  end subroutine

end module

#ifdef DRIVER
! The first message holds N, the number of lines to skip on unit 10, and then each variable's starting B and the four
! letters of its name.
program fosm_legacy_driver
  use fosm_legacy_server
  use fosm_legacy_poison
  implicit none
  real(c_double) :: x(1000) = 0, b(1000) = 0, params(1000) = 0
  character(4) :: xname(1000) = " "
  character(40) :: path
  integer :: i, j, n

  call attach()
  n = int(shared(data + 1))
  do i = 1, n
    b(i) = shared(data + 5*i - 2)
    do j = 1, 4
      xname(i) (j:j) = char(int(shared(data + 5*i - 2 + j)))
    end do
  end do
  if (deck >= 0) then
    write (path, "(A,I0)") "/dev/fd/", deck
    open (10, file=path, action="read")
    do i = 1, int(shared(data + 2))
      read (10, "()")
    end do
  end if
  if (logbook >= 0) then
    write (path, "(A,I0)") "/dev/fd/", logbook
    open (11, file=path, action="write")
  end if
  call enter_work_folder()
  params(1) = n
  if (read_poison_setting()) then
    ! Suspect number 0 is the part of X beyond the case's variables.
    call fosm_legacy_fill(0d0, loc(x(n + 1)), real(size(x) - n, 8), 8d0, 1d0)
    call fosmlp()
  end if
  call answer()
  call serve(n, x, b, params, xname)
end program
#endif

! This is EL2SRCH for the user's own main program. main_program.py reads the arguments in this order and returns the results.
subroutine fosmls(distyp, probtyp, beta, k, cov, eps, n, corr, x, gama, params, xname, b, r, xo, mean, stdv, ckpr)
  use fosm_legacy_server
  implicit none
  integer :: distyp(*), k, n, i, j, m
  character(*) :: probtyp, corr, xname(*)
  real(c_double) :: beta, cov, eps, x(*), gama(*), params(*), b(*), r(10, *), xo(*), mean(*), stdv(*)
  logical :: ckpr, designs, correlated
  character(4) :: name
  character(1024) :: path
  real(c_double), allocatable :: message(:)

  call attach()
  designs = probtyp /= "AN"
  correlated = corr(1:1) == "Y"
  m = merge(n, 0, n <= 10)
  path = ""
  inquire (11, name=path)
  message = [real(c_double) :: n, merge(1, 0, designs), beta, k, cov, eps, ichar(corr(1:1)), merge(1, 0, ckpr)]
  do i = 1, m
    name = xname(i)
    message = [real(c_double) :: message, distyp(i), mean(i), stdv(i), xo(i), b(i), (ichar(name(j:j)), j=1, 4)]
  end do
  if (correlated) message = [message, (r(i, :m), i=1, m)]
  message = [real(c_double) :: message, (ichar(path(j:j)), j=1, len_trim(path))]
  shared(count) = size(message)
  shared(data + 1:data + size(message)) = message
  call flush()
  call answer()
  call serve(n, x, b, params, xname)
  x(:n) = shared(data + 3:data + n + 2)
  gama(:n) = shared(data + n + 3:data + 2*n + 2)
  if (designs) then
    mean(k) = shared(data + 2)
    stdv(k) = cov*mean(k)
  else
    beta = shared(data + 1)
  end if
end subroutine

! These are INVNORM and GAMMA, for a FAIL that calls them. A test checks that they equal relanal/approximations.py.
real(8) function fosmli(cdf) result(z)
  real(8) :: cdf, t
  t = sqrt(log(1/min(cdf, 1 - cdf)**2))
  z = t - (2.515517 + t*(0.802853 + t*0.010328))/(1 + t*(1.432788 + t*(0.189269 + t*0.001308)))
  if (cdf < 0.5) z = -z
end function

real(8) function fosmla(argument) result(gamma)
  real(8), parameter :: terms(8) = [0.035868343d0, -0.193527818d0, 0.482199394d0, -0.756704078d0, &
                                    0.918206857d0, -0.897056937d0, 0.988205891d0, -0.577191652d0]
  real(8) :: argument, fraction
  integer :: i, steps
  gamma = 0
  if (.not. argument > 0) return
  steps = merge(int(min(argument, 200d0) - 1), 0, argument > 2)
  fraction = merge(argument, min(argument, 200d0) - steps - 1, argument < 1)
  do i = 1, 8
    gamma = (gamma + terms(i))*fraction
  end do
  gamma = gamma + 1
  if (argument < 1) gamma = gamma/argument
  do i = 1, steps
    gamma = gamma*(fraction + i)
  end do
end function
