<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE secsh-server SYSTEM "/opt/tectia/share/auxdata/ssh-server-ng/ssh-server-ng-config-1.dtd" [
  <!ENTITY no-forwarding SYSTEM "no-forwarding.xml">
]>
<secsh-server>
  <params>
    <hostkey>
      <private file="&configdir;/hostkey" />
    </hostkey>
    <listener id="main" port="22" />
  </params>
  <authentication-methods login-grace-time="60">
    <!-- Root logs in at the console only. -->
    <authentication name="no-root" action="deny">
      <selector><user-privileged value="yes" /></selector>
    </authentication>
    <authentication name="keys">
      <auth-publickey />
    </authentication>
  </authentication-methods>
  <services>
    <!-- The Unix team, and the account that deploys this file. -->
    <group name="unix-team">
      <selector><user name="deploy" /></selector>
      <selector><user-group name="wheel" /></selector>
    </group>
    <rule group="unix-team" idle-timeout="1800">
      <subsystem type="sftp" application="sft-server-g3" />
    </rule>
    <!-- Everyone else fetches reports. -->
    <rule>
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/reports" />
      &no-forwarding;
    </rule>
  </services>
</secsh-server>
