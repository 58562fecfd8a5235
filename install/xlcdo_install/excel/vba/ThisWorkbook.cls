Option Explicit

Private Sub Workbook_Open()
    WatchWorkbooks
    ' A workbook that started Excel may be open already, and Excel cannot edit it until it has finished starting.
    BindWhenIdle
End Sub
