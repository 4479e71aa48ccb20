C     The built-in limit state ylinen, for linking with a user's own
C     FORTRAN. As in 1992, PARAMS(2) to PARAMS(4) hold the area, L/r and
C     c. They are read from unit 10 unless PARAMS(5) is 1.
C     The arithmetic is that of limit_states/builtin.py.
      SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)
      REAL*8 X(*),B(*),G,PARAMS(*)
      CHARACTER*4 XNAME(*)
      CHARACTER*9 LABELS(2:4)
      REAL*8 AREA,CRUSH,BUCKLE,HALF,ROOT
      REAL*4 SHAPE,EULER
      INTEGER I,KFC,KE,KP
      DATA LABELS/'Area=','L/r=','Ylinen c='/
      IF(PARAMS(5).NE.1D0)THEN
        DO I=2,4
          READ(10,*)PARAMS(I)
          WRITE(11,'(1X,A,F10.5)')TRIM(LABELS(I)),PARAMS(I)
          WRITE(6,'(1X,A,F10.5)')TRIM(LABELS(I)),PARAMS(I)
        END DO
        PARAMS(5)=1D0
      END IF
      KFC=0
      KE=0
      KP=0
      DO I=1,NINT(PARAMS(1))
        IF(XNAME(I).EQ.'FC')KFC=I
        IF(XNAME(I).EQ.'E')KE=I
        IF(XNAME(I).EQ.'P')KP=I
      END DO
      IF(MIN(KFC,KE,KP).EQ.0.OR.NINT(PARAMS(1)).NE.3)
     &  STOP 'ylinen takes the three names FC, E and P'
      AREA=PARAMS(2)
      SHAPE=SNGL(PARAMS(4))
      EULER=SNGL(3.14159265**2*AREA/PARAMS(3)**2)
      CRUSH=AREA*X(KFC)
      BUCKLE=EULER*X(KE)
      HALF=(CRUSH+BUCKLE)/2/SHAPE
      ROOT=SQRT(HALF*HALF-CRUSH*EULER*X(KE)/SHAPE)
      G=HALF-ROOT-X(KP)
      B(KFC)=(1-HALF/ROOT+BUCKLE/ROOT)*AREA/2/SHAPE
      B(KE)=(1-HALF/ROOT+CRUSH/ROOT)*EULER/2/SHAPE
      B(KP)=-1D0
      END
