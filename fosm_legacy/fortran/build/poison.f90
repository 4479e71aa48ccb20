! Puts poison in the values that a source never sets, so that a trial run can show whether g depends on them.
!
! FOSM_LEGACY_POISON holds the sign of the poison, and the number of the one suspect to poison, or -1 for them all.
! Numbers come from the user's routines as double precision, which has the same size with either size of word.
module fosm_legacy_poison
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: read_poison_setting, fosm_legacy_fill, fosm_legacy_trip

  ! Each is larger than any quantity that it may be compared with, and still fits the smallest type that gets it.
  real(8), parameter :: large_real = 1d30
  integer, parameter :: large_integer = 30011

  integer :: direction = 0, chosen = 0, filled = 0

contains

  ! Returns true if this process is a poisoned trial.
  logical function read_poison_setting()
    character(40) :: setting
    call get_environment_variable("FOSM_LEGACY_POISON", setting)
    if (setting /= "") read (setting, *) direction, chosen
    read_poison_setting = direction /= 0
  end function

  logical function is_poisoned(suspect)
    real(8), intent(in) :: suspect
    is_poisoned = direction /= 0 .and. (chosen < 0 .or. chosen == nint(suspect))
  end function

  ! Fills `count` elements that each take `bytes`. They get different values, so that a difference of two is not zero.
  subroutine fosm_legacy_fill(suspect, address, count, bytes, is_real)
    real(8), intent(in) :: suspect, count, bytes, is_real
    integer(c_intptr_t), intent(in) :: address
    character, pointer :: memory(:, :)
    real(8) :: number
    integer :: i, whole
    if (.not. is_poisoned(suspect)) return
    call c_f_pointer(transfer(address, c_null_ptr), memory, [nint(bytes), nint(count)])
    do i = 1, nint(count)
      filled = mod(filled + 1, 997)
      number = direction*large_real*(1 + sqrt(real(filled, 8)))
      whole = direction*(large_integer + 2*filled)
      if (is_real > 0 .and. bytes == 4) memory(:, i) = transfer(real(number, 4), memory(:, i))
      if (is_real > 0 .and. bytes == 8) memory(:, i) = transfer(number, memory(:, i))
      if (is_real == 0 .and. bytes == 2) memory(:, i) = transfer(int(whole, 2), memory(:, i))
      if (is_real == 0 .and. bytes == 4) memory(:, i) = transfer(int(whole, 4), memory(:, i))
      if (is_real == 0 .and. bytes == 8) memory(:, i) = transfer(int(whole, 8), memory(:, i))
    end do
  end subroutine

  ! This is added to a subscript that is out of range. If the trial ever reaches it, the trial stops.
  integer function fosm_legacy_trip(suspect)
    real(8), intent(in) :: suspect
    if (is_poisoned(suspect)) stop
    fosm_legacy_trip = 0
  end function

end module
