C     The built-in limit state linfail, for linking with a user's own
C     FORTRAN. It is the resistances less the loads.
      SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)
      REAL*8 X(*),B(*),G,PARAMS(*)
      CHARACTER*4 XNAME(*)
      INTEGER I
      G=0D0
      DO I=1,NINT(PARAMS(1))
        IF(XNAME(I).NE.'RESI'.AND.XNAME(I).NE.'LOAD')
     &    STOP 'linfail takes only the names RESI and LOAD'
        B(I)=MERGE(1D0,-1D0,XNAME(I).EQ.'RESI')
        G=G+B(I)*X(I)
      END DO
      END
