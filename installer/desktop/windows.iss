; Inno Setup's recipe, untested. build.py runs it, and defines Version and Bundle.
[Setup]
AppName=Railslot
AppVersion={#Version}
DefaultDirName={autopf}\Railslot
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
UninstallDisplayIcon={app}\railslot-window.exe

[InstallDelete]
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Bundle}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Railslot"; Filename: "{app}\railslot-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.railml\OpenWithProgids"; ValueType: string; ValueName: "Railslot.railml"; ValueData: ""; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\Railslot.railml"; ValueType: string; ValueData: "railML timetable"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\Railslot.railml\DefaultIcon"; ValueType: string; ValueData: "{app}\railslot-window.exe,0"
Root: HKA; Subkey: "Software\Classes\Railslot.railml\shell\open\command"; ValueType: string; ValueData: """{app}\railslot-window.exe"" ""%1"""
