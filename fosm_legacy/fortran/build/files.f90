! Gives each process its own work files, so that no two processes share one and no file of the user's is changed.
!
! The process works in the folder that FOSM_LEGACY_WORK names. The first time that it opens a file, the user's file of
! that name is copied in, from the first folder in FOSM_LEGACY_FOLDERS that has one. The C library does the copying,
! because FORTRAN cannot open a file that is already connected to a unit.
module fosm_legacy_files
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: fosm_legacy_file, fosm_legacy_new_file, enter_work_folder, enter_helper_folder, dup2

  integer, parameter :: longest_name = 200, chunk = 65536, from_start = 0, from_here = 1

  logical :: in_own_folder = .false.
  character(longest_name), allocatable :: known(:)  ! the files that this process has asked for

  interface
    type(c_ptr) function fopen(path, mode) bind(c)
      import
      character(c_char) :: path(*), mode(*)
    end function
    type(c_ptr) function tmpfile() bind(c)
      import
    end function
    integer(c_int) function fileno(stream) bind(c)
      import
      type(c_ptr), value :: stream
    end function
    subroutine fclose(stream) bind(c)
      import
      type(c_ptr), value :: stream
    end subroutine
    integer(c_long) function pread(descriptor, buffer, bytes, offset) bind(c)
      import
      integer(c_int), value :: descriptor
      character(c_char) :: buffer(*)
      integer(c_long), value :: bytes, offset
    end function
    integer(c_long) function pwrite(descriptor, buffer, bytes, offset) bind(c)
      import
      integer(c_int), value :: descriptor
      character(c_char) :: buffer(*)
      integer(c_long), value :: bytes, offset
    end function
    integer(c_long) function lseek(descriptor, offset, origin) bind(c)
      import
      integer(c_int), value :: descriptor, origin
      integer(c_long), value :: offset
    end function
    integer(c_int) function dup2(old, new) bind(c)
      import
      integer(c_int), value :: old, new
    end function
  end interface

contains

  ! Each FILE= in the user's source is passed through this function. It returns the name of this process's own copy.
  function fosm_legacy_file(name) result(own)
    character(*), intent(in) :: name
    character(:), allocatable :: own
    own = own_file(trim(name), .true.)
  end function

  ! This serves for STATUS='NEW', which would fail if a file left by an old run were copied in.
  function fosm_legacy_new_file(name) result(own)
    character(*), intent(in) :: name
    character(:), allocatable :: own
    own = own_file(trim(name), .false.)
  end function

  function own_file(name, copy_users_file) result(own)
    character(*), intent(in) :: name
    logical, intent(in) :: copy_users_file
    character(:), allocatable :: own
    own = name
    if (.not. in_own_folder .or. name == "" .or. is_device(name)) return
    own = flattened(name)
    if (any(known == own)) return
    known = [character(longest_name) :: known, own]
    call unlink(own)  ! an earlier helper may have left it
    if (copy_users_file) call copy_in(name, own)
  end function

  logical function is_device(name)
    character(*), intent(in) :: name
    is_device = index(name, "/dev/") == 1 .and. index(name, "/dev/shm/") /= 1
  end function

  ! Turns a path into a plain file name, so that a file in any folder has its copy in the work folder.
  function flattened(path) result(name)
    character(*), intent(in) :: path
    character(:), allocatable :: name
    integer :: i
    name = path
    if (index(name, "./") == 1) name = name(3:)
    name = name(max(1, len(name) - longest_name + 1):)
    do i = 1, len(name)
      if (name(i:i) == "/") name(i:i) = "%"
    end do
  end function

  ! Copies the user's file of this name, if there is one. Each folder in the list ends with a new line.
  subroutine copy_in(name, own)
    character(*), intent(in) :: name, own
    character(:), allocatable :: folders, path
    integer :: last
    folders = setting("FOSM_LEGACY_FOLDERS")
    do while (len(folders) > 0)
      last = index(folders, new_line("a"))
      path = folders(:last - 1)//"/"//name
      if (name(1:1) == "/") path = name
      if (copied(path, own)) return
      folders = folders(last + 1:)
    end do
  end subroutine

  logical function copied(from, to)
    character(*), intent(in) :: from, to
    type(c_ptr) :: original, copy
    original = fopen(from//c_null_char, "rb"//c_null_char)
    copied = c_associated(original)
    if (.not. copied) return
    copy = fopen(to//c_null_char, "wb"//c_null_char)
    call copy_contents(fileno(original), copy)
    call fclose(original)
    call fclose(copy)
  end function

  subroutine copy_contents(descriptor, copy)
    integer(c_int), intent(in) :: descriptor
    type(c_ptr), intent(in) :: copy
    character(c_char), save :: buffer(chunk)
    integer(c_long) :: offset, bytes
    if (.not. c_associated(copy)) error stop "a work file could not be made in the temporary folder"
    offset = 0
    do
      bytes = pread(descriptor, buffer, int(chunk, c_long), offset)
      if (bytes <= 0) return
      if (pwrite(fileno(copy), buffer, bytes, offset) /= bytes) error stop "the temporary folder is full"
      offset = offset + bytes
    end do
  end subroutine

  function setting(name) result(text)
    character(*), intent(in) :: name
    character(:), allocatable :: text
    integer :: length
    call get_environment_variable(name, length=length)
    allocate (character(length) :: text)
    if (length > 0) call get_environment_variable(name, text)
  end function

  ! Moves into the work folder, if the package has made one. It makes none for a source that uses no files.
  subroutine enter_work_folder()
    if (setting("FOSM_LEGACY_WORK") /= "") call enter(setting("FOSM_LEGACY_WORK"))
  end subroutine

  ! A unit that is used without an OPEN is the file fort.N, so those files are copied in at once.
  subroutine enter(folder)
    character(*), intent(in) :: folder
    character(:), allocatable :: own
    character(8) :: name
    integer :: unit
    if (chdir(folder) /= 0) error stop "the folder for work files has gone"
    in_own_folder = .true.
    if (.not. allocated(known)) allocate (known(0))
    do unit = 0, 99
      write (name, "(A,I0)") "fort.", unit
      own = fosm_legacy_file(name)
    end do
  end subroutine

  ! A new helper shares its parent's files, and its position in each. This gives it copies of them all, except for
  ! those with the descriptors that are to be kept.
  subroutine enter_helper_folder(kept)
    integer(c_int), intent(in) :: kept(:)
    integer(c_int), parameter :: first_descriptor = 3, last_descriptor = 255  ! 0 to 2 are the standard streams
    integer(c_int) :: descriptor
    integer :: i
    logical :: found
    if (setting("FOSM_LEGACY_WORK") == "") return
    if (chdir(setting("FOSM_LEGACY_WORK")//"/%%helper") /= 0) error stop "the folder for work files has gone"
    if (in_own_folder) then
      do i = 1, size(known)
        call unlink(trim(known(i)))
        found = copied("../"//trim(known(i)), trim(known(i)))
      end do
    else
      call enter(".")
    end if
    do descriptor = first_descriptor, last_descriptor
      if (all(kept /= descriptor)) call reconnect(descriptor)
    end do
  end subroutine

  ! Connects an open descriptor to a copy of its file, at the same position.
  subroutine reconnect(descriptor)
    integer(c_int), intent(in) :: descriptor
    character(20) :: path
    type(c_ptr) :: copy
    integer(c_long) :: position, file
    integer(c_int) :: status
    integer :: i
    position = lseek(descriptor, 0_c_long, from_here)
    if (position < 0) return  ! it is closed, or is a terminal or a pipe
    write (path, "(A,I0)") "/dev/fd/", descriptor
    file = file_number(path)
    if (file < 0) return
    copy = c_null_ptr
    do i = 1, size(known)
      if (file == 0) exit
      if (file_number("../"//known(i)) == file) copy = fopen(trim(known(i))//c_null_char, "r+b"//c_null_char)
    end do
    if (.not. c_associated(copy)) then
      copy = tmpfile()
      call copy_contents(descriptor, copy)
    end if
    status = dup2(fileno(copy), descriptor)
    call fclose(copy)
    position = lseek(descriptor, position, from_start)
  end subroutine

  ! Returns the number by which the system knows an ordinary file, or -1 if the path leads to no such file.
  ! It returns 0 if the number is too large for STAT to report.
  integer(c_long) function file_number(path)
    character(*), intent(in) :: path
    integer, parameter :: inode = 2, mode = 3
    integer, parameter :: type_bits = int(o"170000"), ordinary = int(o"100000")
    integer :: values(13), status
    file_number = -1
    call stat(path, values, status)
    if (status /= 0 .or. iand(values(mode), type_bits) /= ordinary) return
    file_number = merge(0, ibclr(values(inode), 31), values(inode) == -1)
  end function

end module
