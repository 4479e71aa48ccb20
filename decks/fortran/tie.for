C     A threaded steel tie, as in ../tie.py.  On the first call it reads
C     the net share of the area from after 'ST', and logs it.
      SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)
      REAL*8 X(10),B(10),G,PARAMS(10),C
      CHARACTER*4 XNAME(10)
      IF(PARAMS(2).EQ.0.D0)THEN
        IF(XNAME(1).NE.'FY')STOP 'in TIE: FY must come first'
        READ(10,*)PARAMS(2)
        WRITE(11,100)PARAMS(2)
100     FORMAT(' Net share=',F10.5)
      END IF
      C=PARAMS(2)*DATAN(1.D0)
      G=C*X(1)*X(2)**2-X(3)
      B(1)=C*X(2)**2
      B(2)=2.D0*C*X(1)*X(2)
      B(3)=-1.D0
      END
