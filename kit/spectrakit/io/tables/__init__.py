"""Tables as people save them: text, workbooks and objects in memory."""
