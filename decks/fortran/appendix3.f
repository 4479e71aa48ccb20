C     THE BEAM OF APPENDIX III, AS IN ../APPENDIX3.PY
      FUNCTION GX(X)
      DIMENSION X(1)
      GX=X(1)*X(2)-X(3)
      RETURN
      END
      SUBROUTINE DG(X,DGX)
      DIMENSION X(1),DGX(1)
      DGX(1)=X(2)
      DGX(2)=X(1)
      DGX(3)=-1.
      RETURN
      END
