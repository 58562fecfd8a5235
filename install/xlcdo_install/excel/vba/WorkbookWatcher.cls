' Binds each workbook as it opens.
Option Explicit

Private WithEvents watched As Application

Private Sub Class_Initialize()
    Set watched = Application
End Sub

Private Sub watched_WorkbookOpen(ByVal Wb As Workbook)
    ' After Enable Editing this event comes while the Protected View window still stands, and edits fail.
    If Application.ProtectedViewWindows.Count > 0 Then
        BindWhenIdle
    Else
        BindWorkbook Wb, False
    End If
End Sub
