' Reads formulas, in the English form that Range.Formula gives in every language.
Option Explicit
Option Private Module

' Whether a formula calls one of our functions by its plain name.
Public Function CallsOurFunction(ByVal formulaText As String) As Boolean
    Dim code As String, start As Long, bracket As Long
    If Left$(formulaText, 1) <> "=" Then Exit Function
    If InStr(1, formulaText, NAME_PREFIX, vbTextCompare) = 0 Then Exit Function
    code = UCase$(WithoutQuoted(formulaText))
    start = InStr(code, NAME_PREFIX)
    Do While start > 0
        bracket = InStr(start, code, "(")
        If bracket = 0 Then Exit Function
        ' After anything but an operator it is the end of a longer name, or another workbook's function.
        If InStr("=+-*/^&<>(,;:@ " & vbLf, Mid$(code, start - 1, 1)) > 0 Then
            CallsOurFunction = IsOurFunction(Mid$(code, start, bracket - start))
            If CallsOurFunction Then Exit Function
        End If
        start = InStr(start + 1, code, NAME_PREFIX)
    Loop
End Function

' Whether a formula is one call of this function and nothing else, so that its result is the formula's.
Public Function IsOneCall(ByVal formulaText As String, ByVal functionName As String) As Boolean
    Dim code As String, opening As String, depth As Long, i As Long
    code = UCase$(WithoutQuoted(formulaText))
    opening = "=" & functionName & "("
    If Left$(code, Len(opening)) <> opening Then Exit Function
    If InStr(Len(opening), code, functionName & "(") > 0 Then Exit Function
    For i = Len(opening) To Len(code)
        If Mid$(code, i, 1) = "(" Then depth = depth + 1
        If Mid$(code, i, 1) = ")" Then depth = depth - 1
        If depth = 0 Then Exit For
    Next
    IsOneCall = i = Len(code)
End Function

' Drops text, quoted sheet names and table columns, any of which can hold brackets and names like ours.
Private Function WithoutQuoted(ByVal formulaText As String) As String
    Dim kept As String, quote As String, letter As String, depth As Long, i As Long
    i = 1
    Do While i <= Len(formulaText)
        letter = Mid$(formulaText, i, 1)
        If quote <> "" Then
            If letter = quote Then quote = ""
        ElseIf letter = "[" Then
            depth = depth + 1
        ElseIf depth > 0 Then
            If letter = "]" Then depth = depth - 1
            If letter = "'" Then i = i + 1 ' in a column name it escapes the next character
        ElseIf letter = """" Or letter = "'" Then
            quote = letter
        Else
            kept = kept & letter
        End If
        i = i + 1
    Loop
    WithoutQuoted = kept
End Function
