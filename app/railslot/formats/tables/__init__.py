"""Tables as people save them, and the folder of tables that holds a whole project."""
